"""The colours and text styles that all sheets share."""

from .sheet import Style

NAVY = "1F3864"
GREY = "5F6B7A"
FAINT = "98A2AE"
RULE = "D9DEE5"
PANEL = "F3F5F8"
RED = "B3261E"
ENTRY = "FFF9E8"

TABLE_STYLE = "TableStyleLight1"

START_TAB = "7F8C9A"
INPUT_TAB = "F2B134"
LATER_TAB = "FBE3B0"
RESULT_TAB = "2F6DB5"

# Neighbours differ in lightness as well as in hue, so that they stay apart in print and for the colour-blind.
SERIES_COLOURS = ("2F6DB5", "F2A33A", "2A9D8F", "8E5EA2", "8FC1E8", "C8553D", "A3C46C", "7A5C3E")
LIMIT_COLOURS = ("B3261E", "333333", "7B3F98", "1B6B50")
POINT_COLOURS = ("B3261E", NAVY, "1B6B50", "333333")
OTHER_COLOUR = "B4BBC4"

TITLE = Style(size=18, bold=True, colour=NAVY, vertical="center")
HELP = Style(colour=GREY, vertical="center")
SMALL = Style(size=9, colour=GREY, vertical="center")
GUIDE = Style(size=10, colour=NAVY, fill=PANEL, vertical="center", horizontal="left", indent=1, wrap=True)
PARAGRAPH = Style(vertical="center", wrap=True)
HEADING = Style(size=12, bold=True, colour=NAVY, border=NAVY, vertical="center")
ROW = Style(border=RULE, vertical="center", horizontal="left", indent=1)
LATER_ROW = Style(italic=True, border=RULE, vertical="center", horizontal="left", indent=1)
ROW_HELP = Style(size=10, colour=GREY, border=RULE, vertical="center", horizontal="left", indent=1, wrap=True)
LINK = Style(colour="0B5CAD", underline=True, border=RULE, vertical="center", horizontal="left", indent=1)
ALERT = Style(bold=True, colour=RED, vertical="center")

INPUT_HEADER = Style(bold=True, colour="4A3500", fill="FCE3A6", border=INPUT_TAB, vertical="center")
LATER_HEADER = Style(italic=True, colour="4A3500", fill="FEF4DC", border=INPUT_TAB, vertical="center")
RESULT_HEADER = Style(bold=True, colour="FFFFFF", fill=NAVY, vertical="center")


def _banner(colour: str, fill: str, bold: bool = False) -> Style:
    return Style(
        colour=colour, fill=fill, bold=bold, horizontal="left", vertical="center", wrap=True, indent=1
    )


GOOD_BANNER = _banner("14532D", "DFF2E3")
FAIR_BANNER = _banner("5C4400", "FFF1C7")
FAILED_BANNER = _banner("FFFFFF", RED, bold=True)
PLAIN_BANNER = _banner(NAVY, "E6EDF7")
