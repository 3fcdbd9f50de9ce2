"""Privilege separation: what other processes do for the daemon, which its sandbox forbids.

systemd starts each when the daemon connects to its socket. The daemon chooses nothing:
`ledd prepare` takes no input, and `ledd read-files` reads only what that has listed.
"""

FOLDER = "/run/ledd-files"  # only root writes there
PREPARE_SOCKET, READER_SOCKET = f"{FOLDER}/prepare", f"{FOLDER}/socket"
FILE_LIST = f"{FOLDER}/readable.json"
