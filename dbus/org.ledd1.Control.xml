<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    On every object. It acts on one light, on a driver's or a group's lights, or at /org/ledd1 on
    all of them. Lights that are reached by one call move in phase.

    A call is checked whole before it changes anything. If one of its chips is offline, the state
    is still taken, the other chips show it, and the reply is org.ledd1.Error.Offline.
  -->
  <interface name="org.ledd1.Control">
    <!--
      Sets the base state. The colour is sRGB (#ff8000, rgb(255,128,0), a CSS name, 2700K and
      more). An empty one keeps the present colour, unless that is black or the light is mono.
      The brightness is CIE L* / 100.
      Replies once the chip has it, or a newer call has overtaken it.
    -->
    <method name="Set">
      <arg name="color" type="s" direction="in"/>
      <arg name="brightness" type="d" direction="in"/>
    </method>

    <!--
      Moves the base state there from wherever it is now, and replies at the start. The curve is
      linear (or empty), ease, ease-in, ease-out, ease-in-out, cubic-bezier(a,b,c,d) or hardware.
    -->
    <method name="Fade">
      <arg name="color" type="s" direction="in"/>
      <arg name="brightness" type="d" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
      <arg name="curve" type="s" direction="in"/>
    </method>

    <!-- Ends every request and sets the base brightness to 0. -->
    <method name="Off"/>

    <!-- Like Off, but fades out from whatever shows. -->
    <method name="FadeOff">
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!--
      Adds delta (-1 to 1) to the brightness, and goes on to the next level of the hardware if that
      is too little to show. It counts from the target of an earlier Step, so a held key adds up,
      and from the present level of any other fade. On the way down it stops at min_brightness.
    -->
    <method name="Step">
      <arg name="delta" type="d" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!-- Changes the colour. The brightness stays on its course. -->
    <method name="Recolor">
      <arg name="color" type="s" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!--
      Recolor and Step as one change, along a curve. An empty colour or a delta of 0 leaves that
      part out. A colour alone also takes a light that is dark and at rest to full brightness.
    -->
    <method name="Adjust">
      <arg name="color" type="s" direction="in"/>
      <arg name="delta" type="d" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
      <arg name="curve" type="s" direction="in"/>
    </method>

    <!-- Goes back to the last brightness above 0, or to 1 if there was none. -->
    <method name="On">
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!-- Darkens the base states if any is lit, and is On otherwise. Requests carry on. -->
    <method name="Toggle">
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!-- Hands the base state of kernel LEDs back to the kernel. Other lights ignore it. -->
    <method name="Release"/>

    <!--
      Lays a request over the base state. The highest priority shows, and the newest on a tie.
      Hidden requests keep time. A request lives until it finishes, times out, is stopped or is
      replaced by another with its tag. An identical one keeps its phase and its place among
      equals, and gets its timeout and its count of passes anew.

      The pattern is a name from Manager.Patterns, trigger:NAME for a kernel trigger, or pairs of a
      level (0 to 255) and a duration in milliseconds. A trigger that the kernel refuses is
      InvalidArgs, and changes nothing. Options, where any integer type serves for a number:
        color s       default: the pattern's own, or else the light's
        brightness d  scales the pattern; default 1
        priority u    default 100
        period_ms u   stretches one pass to this length
        repeat u      passes; 0 is forever
        timeout_ms u  0 is none; time in suspend counts
        bound b       ends when the caller leaves the bus; default false
        restart b     begins even an identical request afresh, as the newest; default false
        value d       from 0 to 1, which bar and dot need; a Play that differs from the live one
                      only in this is the same request
    -->
    <method name="Play">
      <arg name="tag" type="s" direction="in"/>
      <arg name="pattern" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In2" value="QVariantMap"/>
    </method>

    <!-- Ends a request, and what lay below shows again. An unknown tag is no error. -->
    <method name="Stop">
      <arg name="tag" type="s" direction="in"/>
    </method>

    <!-- Ends every request, and keeps the base state. -->
    <method name="StopAll"/>

    <!-- Brings back the states that Off or Stop has silenced on these lights. -->
    <method name="Unsilence"/>

    <!-- Sent by the light. The reason is finished, timeout, stopped, replaced or disconnected. -->
    <signal name="Ended">
      <arg name="tag" type="s"/>
      <arg name="reason" type="s"/>
    </signal>
  </interface>
</node>
