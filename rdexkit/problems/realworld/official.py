"""The official data of CEC 2020."""

from rdexkit.problems.data.official import OfficialData

CEC2020 = OfficialData(
    name="cec2020",
    title="CEC 2020",
    credit="They are by A. Kumar, G. Wu, M. Z. Ali, R. Mallipeddi, P. N. Suganthan and S. Das (2020). "
    "Use them with problem=cec2020.",
    url="https://raw.githubusercontent.com/P-N-Suganthan/2020-RW-Constrained-Optimisation/"
    "a148874a233f9fb8fa82fdae3b5739d1bba7020d/SOFTWARE.zip",
    sha256="ad5f679d6cf46e690fce27f0e5cd79fdceb3aa4323948adb1b65e4863ed9b825",
    digests={
        "FunctionPS1_B.txt": "581e94a6aacd697f",
        "FunctionPS1_G.txt": "fd5715abe563a9ea",
        "FunctionPS1_P.txt": "b8798b2c6e2808c5",
        "FunctionPS1_Q.txt": "08a77cb46da0ebd7",
        "FunctionPS2_B.txt": "a0c0483926ae9995",
        "FunctionPS2_G.txt": "be96c9c5b4390510",
        "FunctionPS2_P.txt": "3abdc0e63a8a8cda",
        "FunctionPS2_Q.txt": "384d860be43b68e1",
        "FunctionPS11_B.txt": "f519f410a6e88d4c",
        "FunctionPS11_G.txt": "048f54531c606726",
        "FunctionPS11_P.txt": "d4fce3ee22d3e31c",
        "FunctionPS11_Q.txt": "c0ecdc35ca8212d6",
        "FunctionPS14_linedata.txt": "042e506fccbace7f",
        "FunctionRM_dairy.txt": "5be5b18608181741",
        "FunctionRM_feed.txt": "d08481e373f44f09",
    },
)
