<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    At /org/ledd1/state/NAME. While it is on, a state plays under the tag state:NAME.

    A state with 'when' follows its condition, and refuses to be switched with InvalidArgs, except
    that switching it on while it is on ends a silence. Any other is on while somebody has switched
    it on or holds it. Switching it on again ends a silence, and gives its look's 'for' and 'repeat'
    anew. It also switches off the other states of its 'exclusive' set. A chip that is offline is no
    error here.
  -->
  <interface name="org.ledd1.State">
    <property name="Name" type="s" access="read"/>
    <!-- Writing it is Switch, by nobody in particular and without an end. -->
    <property name="Active" type="b" access="readwrite"/>
    <!-- For people: why it is on or off, or why its condition cannot be read. -->
    <property name="Reason" type="s" access="read"/>
    <!-- For people: why no light shows it, although it is on and not silenced. -->
    <property name="Unseen" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- When it last turned on or off, in microseconds since the epoch. -->
    <property name="Since" type="t" access="read"/>
    <!-- Its number as it was read or given, or NaN. -->
    <property name="Value" type="d" access="read"/>
    <!-- The two numbers that count as empty and as full. A state without 'value' has none. -->
    <property name="Range" type="ad" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;double&gt;"/>
    </property>

    <!--
      On: for duration_ms, which counts suspend; 0 has no end. It replaces what was last switched
      on under the same name in 'by', which may be empty. It outlives ledd, but not a reboot.

      Off: with a name in 'by', only what was switched on under that name. Without one, for
      everybody, holds included; with a duration, only for that long.
    -->
    <method name="Switch">
      <arg name="active" type="b" direction="in"/>
      <arg name="by" type="s" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!--
      For a 'value' without a source. The number lasts for duration_ms; 0 has no end. Unless the
      state has a 'when', this also switches it on for that long, as Switch does without a 'by'.
      The number outlives ledd, but not a reboot. NaN and the infinities are refused.
    -->
    <method name="SetValue">
      <arg name="value" type="d" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!--
      Keeps it on until the caller lets go or leaves the bus. A caller that outlives ledd calls
      again when org.ledd1 has a new owner.
    -->
    <method name="Hold">
      <arg name="held" type="b" direction="in"/>
    </method>
  </interface>
</node>
