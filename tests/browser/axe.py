"""axe-core's accessibility checks, for any page."""

from axe_playwright_python.sync_playwright import Axe


def serious_violations(page):
    """A line for each element that breaks a serious or critical rule on the page as it stands."""
    found = Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
    return [
        f"{page.url}: {violation['id']} at {node['target']}: {node['failureSummary']}"
        for violation in found.response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def assert_accessible(page):
    violations = serious_violations(page)
    assert not violations, "\n".join(violations)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (
        f"{page.url} scrolls sideways"
    )
