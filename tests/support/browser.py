import os
import shutil
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from django.test import Client

WIDE = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}
# On a phone the masthead, with its menu, is the one row.
MOST_ROWS = {"wide": 2, "phone": 0}
ROWS_OF_TABS = """new Set([...document.querySelectorAll(":is(.tabs, .subtabs, .pills) a")]
  .filter((tab) => tab.checkVisibility()).map((tab) => tab.offsetTop)).size"""
FEATURES_OFF = (
    # A window's own toolbar, which costs four times as much to open as the page, and spare processes and frames.
    "InitialWebUI PreloadTopChromeWebUI WebUIOmniboxAimPopup WebUIOmniboxFullPopup WebUIOmniboxPopup WebUIReloadButton "
    "RenderDocument SpareRendererForSitePerProcess "
    # Playwright's list, which this one replaces.
    "AimEnabled AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync "
    "DestroyProfileOnBrowserClose HttpsFirstBalancedModeAutoEnable HttpsUpgrades LensOverlay MediaRouter "
    "NetworkTimeServiceQuerying OptimizationHints PaintHolding SuppressFullscreenFromUnfocusedView "
    "TcpPortRandomizationWin ThirdPartyStoragePartitioning"
)
QUIET_FLAGS = [
    f"--disable-features={','.join(FEATURES_OFF.split())}",
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


def find_chromium():
    # The first has no window to draw, so it does the same work in less time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    return os.getenv("PEERGRADE_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def sign_in_as(page, live_server, user):
    """Skip the form, for a site that shares this process's database."""
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    page.context.add_cookies(
        [{"name": "sessionid", "value": client.cookies["sessionid"].value, "url": live_server.url}]
    )


def look(page, name):
    """Check the page with axe, its tabs, and that it fits a phone. PEERGRADE_SCREENSHOTS is a folder for pictures."""
    page.wait_for_load_state()
    for label, size in (("wide", WIDE), ("phone", PHONE)):
        page.set_viewport_size(size)
        if folder := os.getenv("PEERGRADE_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{label}.png", full_page=True)
        overflow = page.evaluate("document.documentElement.scrollWidth - window.innerWidth")
        assert overflow <= 0, f"{name} is {overflow}px too wide ({label})"
        rows = page.evaluate(ROWS_OF_TABS)
        assert rows <= MOST_ROWS[label], f"{name} has {rows} rows of tabs ({label})"
    page.set_viewport_size(WIDE)
    results = Axe().run(page)
    assert results.violations_count == 0, f"{name}: {results.generate_report()}"
