<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/ledd1, beside org.freedesktop.DBus.ObjectManager. -->
  <interface name="org.ledd1.Manager">
    <property name="Version" type="s" access="read"/>
    <!-- The names that Play takes: built in, then the board's. -->
    <property name="Patterns" type="as" access="read"/>
    <!-- From 0 to 1. It scales every light's brightness, and is saved. -->
    <property name="Dimmer" type="d" access="readwrite"/>

    <!-- Adds delta (-1 to 1) to the dimmer. -->
    <method name="StepDimmer">
      <arg name="delta" type="d" direction="in"/>
    </method>

    <!--
      Reads the board file again. Unchanged lights carry on undisturbed. A bad file gives
      org.ledd1.Error.Config and leaves the old board running. For root only.
    -->
    <method name="Reload"/>
  </interface>
</node>
