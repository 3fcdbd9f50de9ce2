<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/ledd1/driver/NAME: one chip. -->
  <interface name="org.ledd1.Driver">
    <property name="Name" type="s" access="read"/>
    <property name="Chip" type="s" access="read"/>
    <!-- The bus, address and lines, for people to read. -->
    <property name="Location" type="s" access="read"/>
    <!-- A strip's length, and its colours on the wire, such as grb. Other drivers have 0 and none. -->
    <property name="Pixels" type="u" access="read"/>
    <property name="Order" type="s" access="read"/>
    <property name="Lights" type="ao" access="read"/>
    <property name="Online" type="b" access="read"/>
    <!-- Why the chip is offline, or why it last was. Empty if it never has been. -->
    <property name="LastError" type="s" access="read"/>
    <!-- I2C writes, SPI transfers and line changes that succeeded. -->
    <property name="Writes" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- Updates that failed, retries and probes included. -->
    <property name="Errors" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Rewrites every register now, and replies with the outcome. For root only. -->
    <method name="Reset"/>

    <!--
      Lights one channel alone at a fifth of its full scale, for up to 10 minutes. The lights keep
      their state and show it again afterwards. A duration of 0 ends it. On a strip, a colour
      stands for that LED of pixel 0, and a number for that pixel in white.
    -->
    <method name="Identify">
      <arg name="channel" type="s" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>
  </interface>
</node>
