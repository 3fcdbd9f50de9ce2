<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    At /org/ledd1/group/NAME. A group has no state of its own. /org/ledd1/indicators is the group
    of the lights with that role, and like the root is left out of GetManagedObjects.
  -->
  <interface name="org.ledd1.Group">
    <property name="Name" type="s" access="read"/>
    <property name="Lights" type="ao" access="read"/>
  </interface>
</node>
