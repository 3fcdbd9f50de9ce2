"""How the eye weighs light: CIE L*, CIELAB and Oklab over linear sRGB."""

from math import cbrt

Rgb = tuple[float, float, float]

_KAPPA = 24389 / 27
_EPSILON = 216 / 24389


def luminance(brightness: float) -> float:
    """The share of full current that looks like `brightness` (L* / 100)."""
    if brightness > 0.08:
        return ((brightness + 0.16) / 1.16) ** 3
    return max(brightness * 100 / _KAPPA, 1e-12) if brightness > 0 else 0.0


def lightness(share: float) -> float:
    """L*, from 0 to 100, of a share of full current."""
    return 116 * cbrt(share) - 16 if share > _EPSILON else _KAPPA * share


def luminance_of(rgb: Rgb) -> float:
    return 0.212673 * rgb[0] + 0.715152 * rgb[1] + 0.072175 * rgb[2]


def lab(r: float, g: float, b: float) -> tuple[float, float, float]:
    # Each row is sRGB to XYZ, divided by the D65 white.
    x = lightness(0.433950 * r + 0.376210 * g + 0.189840 * b)
    y = lightness(0.212673 * r + 0.715152 * g + 0.072175 * b)
    z = lightness(0.017757 * r + 0.109468 * g + 0.872775 * b)
    return y, (x - y) * (500 / 116), (y - z) * (200 / 116)


def to_oklab(rgb: Rgb) -> tuple[float, float, float]:
    r, g, b = rgb
    long = cbrt(0.4122214708 * r + 0.5363325363 * g + 0.0514459929 * b)
    medium = cbrt(0.2119034982 * r + 0.6806995451 * g + 0.1073969566 * b)
    short = cbrt(0.0883024619 * r + 0.2817188376 * g + 0.6299787005 * b)
    return (
        0.2104542553 * long + 0.7936177850 * medium - 0.0040720468 * short,
        1.9779984951 * long - 2.4285922050 * medium + 0.4505937099 * short,
        0.0259040371 * long + 0.7827717662 * medium - 0.8086757660 * short,
    )


def from_oklab(light: float, a: float, b: float) -> Rgb:
    """Linear sRGB. What lies outside the gamut is cut off at zero."""
    long = (light + 0.3963377774 * a + 0.2158037573 * b) ** 3
    medium = (light - 0.1055613458 * a - 0.0638541728 * b) ** 3
    short = (light - 0.0894841775 * a - 1.2914855480 * b) ** 3
    return (
        max(0.0, 4.0767416621 * long - 3.3077115913 * medium + 0.2309699292 * short),
        max(0.0, -1.2684380046 * long + 2.6097574011 * medium - 0.3413193965 * short),
        max(0.0, -0.0041960863 * long - 0.7034186147 * medium + 1.7076147010 * short),
    )
