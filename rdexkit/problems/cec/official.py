"""The official data of CEC 2017."""

from collections.abc import Iterator

from rdexkit.problems.cec.table import IDS, OFFICIAL_DIMS, TABLE, file_names
from rdexkit.problems.data.official import OfficialData

# The CEC 2017 problems share most of their data.
_COMMON_SHIFT = "8883f60227dda169"
_SHIFTS = {
    3: "b324a51bafdd964c",
    4: "c8ae4a3bbbca9030",
    5: "fd6671cf4141e1b9",
    6: "3784f526516165ae",
    7: "502258bf0f346990",
    8: "3b77bb76a2d9ce32",
    9: "c1a46d1f92ab9d74",
    10: "92b577d421da032b",
    11: "f82231959d27fd65",
}
_MATRICES = {
    "M": ("025342721ce49900", "b5d71e125f120b89", "49641a1f315500d7", "5d68cd2e2936fb42"),
    "M1": ("cb37a1acb57a850d", "855fb1f6081a5359", "5a6216eaf0697925", "d4abaece0dc5aebb"),
    "M2": ("f172377b2854c25b", "6920ae08647ec1a5", "8185e07563c2660b", "5b62eefe28b21778"),
}


def _cec2017_digests() -> Iterator[tuple[str, str]]:
    for id in IDS:
        for i, dim in enumerate(OFFICIAL_DIMS):
            digests = [_SHIFTS.get(id, _COMMON_SHIFT), *(_MATRICES[m][i] for m, _ in TABLE[id].matrices)]
            yield from zip(file_names(id, dim), digests, strict=True)


CEC2017 = OfficialData(
    name="cec2017",
    title="CEC 2017",
    credit="They are by G. Wu, R. Mallipeddi and P. N. Suganthan (2017). "
    "Use them with problem.instance=official.",
    url="https://raw.githubusercontent.com/P-N-Suganthan/CEC2017/a8426383a5afd171ca0474d02c9eb030518e0344/"
    "CEC2017-Constr-C%2B%2BSept%202024.zip",
    sha256="b76a7f4ba0bcf8aedd56dd8c1843cda6d47528e190bc0b3159e83930b252c468",
    digests=dict(_cec2017_digests()),
)
