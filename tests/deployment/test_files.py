"""What the container files and the wheel promise, as far as that shows without Docker."""

import re
import tomllib
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.deployment.compose import ROOT, SERVICES, TEXT

DOCKERFILE = (ROOT / "Dockerfile").read_text()
PACKAGES = ("coorte", "flows", "sources", "db", "engine")


def files_under(*folders):
    found = (path for folder in folders for path in (ROOT / folder).rglob("*") if path.is_file())
    return {path.relative_to(ROOT).as_posix() for path in found if "__pycache__" not in path.parts}


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    schema = {f"db/data/{name}" for name in files_under("sql", "migrations")}
    assert held == files_under(*PACKAGES) | schema


def test_the_image_is_built_from_all_that_the_wheel_needs_and_no_secret():
    first, *rest = re.findall(r"^[^#\n]+", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert first == "*"
    assert {line[1:] for line in rest if line[0] == "!"} == {
        *PACKAGES,
        *("sql", "migrations", "LICENSE", "README.md", "pyproject.toml", "requirements.lock"),
        "hatch_build.py",
    }


def test_images_are_pinned_and_ours_has_the_package_s_version():
    images = {each["image"] for each in SERVICES.values()}
    for image in [*images, *re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE)]:
        assert re.search(r":\d+\.\d+", image)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"coorte:{version}" in images


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_not_root_listens_on_loopback_and_is_watched(name):
    service = SERVICES[name]
    user = service.get("user") or re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1]
    assert user not in ("root", "0")
    assert "user" in service or service["image"].startswith("coorte:")
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert ("healthcheck" in service) == ("restart" in service)


def test_our_image_is_built_once_and_never_pulled():
    ours = [each for each in SERVICES.values() if each["image"].startswith("coorte:")]
    assert ["build" in each for each in ours].count(True) == 1
    assert {each["pull_policy"] for each in ours} == {"never"}


def test_every_password_must_be_given():
    settings = re.findall(r"^ +\w*(?:PASSWORD|AUTH_STRING): (.*)", TEXT, re.MULTILINE)
    assert settings
    assert all(re.fullmatch(r"(coorte:)?\$\{\w+:\?[^}]+\}", value) for value in settings)
