#!/bin/sh
# Copy this to ~/.config/dunst/. It reads only the urgency, never a notification's text.
# Each urgency has its own tag, or a normal one would replace a critical one.
case "$DUNST_URGENCY" in
    CRITICAL) exec ledd play indicators blink --tag dunst-critical --color red --priority 200 --for 30s ;;
    NORMAL) exec ledd play indicators breathe --tag dunst-normal --color blue --for 8s ;;
esac
