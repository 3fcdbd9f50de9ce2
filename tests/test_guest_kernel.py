"""Choosing the guest's kernel among those that Debian has published."""

import pytest

from .vm.host import HostError
from .vm.kernel import newest_whole_release


def parts(patch, *images):
    abi = f"6.12.{patch}+deb12"
    rest = f"linux-headers-{abi}-amd64", f"linux-headers-{abi}-common", f"linux-kbuild-{abi}"
    return {*rest, *(f"linux-image-{abi}-amd64{suffix}" for suffix in images)}


@pytest.mark.parametrize(
    ("known", "image"),
    [
        (parts(99, "") | parts(100, "", "-unsigned"), "6.12.100+deb12-amd64"),
        (
            {"linux-image-6.12.99+deb12-amd64"} | parts(100, "-unsigned"),
            "6.12.100+deb12-amd64-unsigned",
        ),
        (parts(99, "") | parts(100), "6.12.99+deb12-amd64"),
        (parts(99, "") | {"linux-image-6.12.100+deb12-amd64"}, "6.12.99+deb12-amd64"),
    ],
)
def test_the_newest_release_of_which_all_parts_exist(known, image):
    release, packages = newest_whole_release(known)
    assert (release, packages[0]) == (image.removesuffix("-unsigned"), f"linux-image-{image}")
    assert known >= set(packages)


def test_an_image_without_headers_will_not_do():
    with pytest.raises(HostError, match="headers"):
        newest_whole_release({"linux-image-6.12.99+deb12-amd64"} | parts(100))
