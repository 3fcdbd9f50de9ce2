#!/bin/sh
# Copy this to ~/.config/dunst/. It reads only the urgency, never a notification's text.
case "$DUNST_URGENCY" in
    CRITICAL) exec ledd play all blink --tag dunst --color red --priority 200 --for 30s ;;
    NORMAL) exec ledd play all breathe --tag dunst --color blue --for 8s ;;
esac
