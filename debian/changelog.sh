# Print debian/changelog, so that the version stands in ledd/__init__.py alone.
# Usage: changelog.sh [VERSION]
set -eu

version=${1:-$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' ledd/__init__.py)}
maintainer=$(sed -n 's/^Maintainer: //p' debian/control)
cat <<EOF
ledd ($version) unstable; urgency=medium

  * Built from the source tree.

 -- $maintainer  $(date --utc --rfc-email --date "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
EOF
