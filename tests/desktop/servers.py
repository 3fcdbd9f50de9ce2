"""Real notification servers, and what a person does to each."""

import glob

from ..live import has_owner, need, run, until


def _library_program(path):
    program = next(iter(glob.glob(f"/usr/lib/*/{path}")), path)
    need(program)
    return program


class Dunst:
    def __init__(self, session):
        need("Xvfb", "dunst", "dunstctl")
        self._session = session
        session.start_x11()
        session.start("dunst")

    def dismiss_all(self):
        self._session.run("dunstctl", "close-all")

    def do_not_disturb(self, on):
        self._session.run("dunstctl", "set-paused", str(on).lower())


class Mako:
    def __init__(self, session, config="[mode=away]\ninvisible=1\n"):
        need("sway", "mako", "makoctl")
        self._session = session
        session.start_sway()
        session.start("mako", "--config", session.write("mako.conf", config))

    def dismiss_all(self):
        self._session.run("makoctl", "dismiss", "--all")

    def do_not_disturb(self, on):
        self._session.run("makoctl", "set-mode", "away" if on else "default")


class Swaync:
    _CENTRE = ("org.erikreider.swaync.cc", "/org/erikreider/swaync/cc", "org.erikreider.swaync.cc")

    def __init__(self, session):
        need("sway", "swaync")
        self._session = session
        session.start_sway()
        session.start("swaync")
        until(lambda: has_owner(self._CENTRE[0]))

    def dismiss_all(self):
        self._session.run("busctl", "--user", "call", *self._CENTRE, "CloseAllNotifications")

    def do_not_disturb(self, on):
        self._session.run("busctl", "--user", "call", *self._CENTRE, "SetDnd", "b", int(on))


class Xfce:
    def __init__(self, session):
        need("Xvfb", "xfconf-query", "xdotool")
        self._session = session
        session.start_x11()
        session.start(_library_program("xfce4/xfconf/xfconfd"))
        until(lambda: has_owner("org.xfce.Xfconf"))
        session.start(_library_program("xfce4/notifyd/xfce4-notifyd"))

    def _popups(self):
        search = ("xdotool", "search", "--onlyvisible", "--class", "xfce4-notifyd")
        return run(*search, env=self._session.env).stdout.split()

    def dismiss_all(self):
        def click_one():
            if popups := self._popups():
                click = ("mousemove", "--window", popups[0], 20, 20, "click", 1)
                run("xdotool", *click, env=self._session.env)
            return popups

        until(lambda: not click_one())

    def do_not_disturb(self, on):
        setting = ("--channel", "xfce4-notifyd", "--property", "/do-not-disturb", "--type", "bool")
        self._session.run("xfconf-query", *setting, "--create", "--set", str(on).lower())


class Gnome:
    _SHELL = ("org.gnome.Shell", "/org/gnome/Shell", "org.gnome.Shell")
    _NOTIFICATIONS = "Main.messageTray.getSources().flatMap(source => source.notifications)"
    SWITCHED_OFF = "org.example.Noisy"
    APP = "org.example.Mail"

    def __init__(self, session):
        need("gnome-shell", "gjs", "dconf")
        self._session = session
        for app in (self.APP, self.SWITCHED_OFF):
            entry = f"[Desktop Entry]\nType=Application\nName={app}\nExec=true\n"
            session.write(f".local/share/applications/{app}.desktop", entry)
        session.env["GSETTINGS_BACKEND"] = "dconf"
        need("/usr/libexec/dconf-service")
        session.start("/usr/libexec/dconf-service")
        until(lambda: has_owner("ca.desrt.dconf"))
        self._set("application/org-example-noisy/enable", False)
        self.shell = session.start(
            *("gnome-shell", "--headless", "--wayland", "--no-x11", "--virtual-monitor", "800x600"),
            *("--unsafe-mode", "--sm-disable"),
        )
        self.shell.until_logged("GNOME Shell started")
        session.start("gjs", "/usr/share/gnome-shell/org.gnome.Shell.Notifications")

    def _set(self, key, value):
        self._session.run(
            "dconf", "write", f"/org/gnome/desktop/notifications/{key}", str(value).lower()
        )

    def _evaluate(self, script):
        answer = self._session.run("busctl", "--user", "call", *self._SHELL, "Eval", "s", script)
        assert answer.startswith("bs true"), answer
        return answer

    def titles(self):
        return self._evaluate(f"{self._NOTIFICATIONS}.map(each => each.title)")

    def dismiss_all(self):
        self._evaluate(f"{self._NOTIFICATIONS}.forEach(each => each.destroy(2))")

    def do_not_disturb(self, on):
        self._set("show-banners", not on)
