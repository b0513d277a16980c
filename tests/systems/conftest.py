"""A small system for these tests, as text and as read."""

import pytest

from maintlab import systems


@pytest.fixture
def pumps_text():
    """A tank that feeds two pumps, either of which is enough."""
    return """\
version: 1
name: Two pumps
top: O-header.out
interval: 100
mission_time: 1000
components:
  tank:
    logic: {O-out: leak}
    failures:
      leak: {probability: 0.01}
  left: &pump
    inputs: [in]
    logic:
      O-out: O-in or wear
    failures:
      wear: {shape: 2, scale: 2000}
    perfect_pm: {cost: 50}
  right:
    <<: *pump
    perfect_pm: {cost: 70}
  header:
    inputs: [a, b]
    logic:
      O-out: O-a and O-b
connections:
  - tank.out -> left.in
  - tank.out -> right.in
  - left.out -> header.a
  - right.out -> header.b
"""


@pytest.fixture
def pumps(pumps_text, tmp_path):
    (tmp_path / "pumps.yaml").write_text(pumps_text)
    return systems.read_system(tmp_path / "pumps.yaml")
