from clearing_desk.desk.loading.load import LOADERS
from clearing_desk.files.layouts.known import LAYOUTS


def test_every_layout_is_of_a_kind_that_has_a_loader() -> None:
    assert [layout.name for layout in LAYOUTS if layout.kind not in LOADERS] == []
