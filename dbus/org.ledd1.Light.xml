<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/ledd1/light/NAME. A fade or pattern sends no signal for its frames. -->
  <interface name="org.ledd1.Light">
    <!-- As in the board file. In the object path, each - is a _. -->
    <property name="Name" type="s" access="read"/>
    <property name="Driver" type="o" access="read"/>
    <!-- mono or rgb -->
    <property name="Kind" type="s" access="read"/>
    <!-- indicator, backlight or other -->
    <property name="Role" type="s" access="read"/>
    <!-- Whether the base state is the kernel's: its trigger or level shows, and ledd writes nothing. -->
    <property name="Released" type="b" access="read"/>
    <!-- The base state's target. Color reads as #rrggbb. Writing it is Recolor, and writing
         Brightness is Set. -->
    <property name="Color" type="s" access="readwrite"/>
    <property name="Brightness" type="d" access="readwrite"/>
    <!-- Whether the base state is on its way, even if a request hides it. -->
    <property name="Fading" type="b" access="read"/>
    <!-- The tag that shows; empty for the base state. -->
    <property name="Active" type="s" access="read"/>
    <!-- Tag, pattern and priority, with the one that shows first. Long pattern text is cut. -->
    <property name="Requests" type="a(ssu)" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="LeddRequestList"/>
    </property>
    <!-- The value that the request in Active follows, from 0 to 1, or else NaN. -->
    <property name="Value" type="d" access="read"/>
    <!-- The factor by which a state dims what shows, and that state's tag; or else 1 and empty. -->
    <property name="Dimmer" type="d" access="read"/>
    <property name="DimmedBy" type="s" access="read"/>
    <!-- Why the kernel refuses the trigger of a request, which Requests then leaves out. -->
    <property name="TriggerError" type="s" access="read"/>
    <!-- Why a kernel LED does not show all that Active asks for, such as an absent interface. -->
    <property name="Warning" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- Whether ledd itself is playing a fade or pattern on this light, so that Shown will change. -->
    <property name="Moving" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- The chip's channels: red's, then green's, then blue's. A strip's are its colours. -->
    <property name="Channels" type="as" access="read"/>
    <!-- A channel's highest current, in mA. -->
    <property name="FullScale" type="d" access="read"/>
    <!-- The mean mA in each of Channels, from what was written; 0 while the chip is offline.
         On a strip, each is the sum over the light's pixels. -->
    <property name="Currents" type="ad" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;double&gt;"/>
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- Those currents as #rrggbb, for drawing a swatch. On a strip, it is the brightest pixel. -->
    <property name="Shown" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- The same for each of its pixels, in the order of its positions. Empty unless it is on a strip. -->
    <property name="Pixels" type="as" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
