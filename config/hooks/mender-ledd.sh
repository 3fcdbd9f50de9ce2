#!/bin/sh
# A Mender state script, for a board with the states 'updating' and 'update-failed' and no 'when' in
# them. Link it in /etc/mender/scripts/ as Download_Enter_10, Download_Error_10 and Idle_Enter_10,
# and put it into the artifact as ArtifactFailure_Enter_10.
case ${0##*/} in
    Download_Enter*)
        ledd state update-failed off
        ledd state updating on --for 2h # in case the updater dies without a word
        ;;
    *_Error* | ArtifactFailure*)
        ledd state update-failed on
        ledd state updating off
        ;;
    *) ledd state updating off ;;
esac
exit 0 # trouble with a lamp must not stop an update
