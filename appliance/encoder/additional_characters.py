"""The kanji and symbols that ARIB STD-B24 adds to JIS X 0208, in rows 85 to 94 of its kanji set."""

UNUSED = "_"  # a cell that is empty, has no Unicode character, or repeats one of JIS X 0208

# Each row from cell 1. Escapes are the variant kanji that an editor's Unicode normalization would undo.
ROWS = {
    85: (
        "㐂𠅘份仿侚俉傜儞冼㔟匇卡卬詹𠮷呍咖咜咩唎啊噲囤圳圴\ufa10墀姤娣婕寬﨑"
        "㟢庬弴彅德怗\ufa6b愰昤曈_曺曻桒鿄椑椻橅檑_𣏌𣏾𣗄毱泠洮\ufa45涿淊淸\ufa46潞"
        "濹灤\ufa6c𤋮煇燁爀玟玨珉珖琛琡\ufa4a琦琪琬琹瑋㻚畵疁睲䂓磈磠__鿆䄃"
    ),
    86: ("鿅秚稞筿簱䉤綋羡脘脺\ufa6d芮_蓜_蕙藎_蟬蠋裵_諶跎_迶郝鄧_醲鈳銈錡鍈閒雞_饀髙_鷗麴麵"),
    90: (
        "⛌⛍❗⛏⛐⛑_⛒⛕⛓⛔____🅿🆊__⛖⛗⛘⛙⛚⛛⛜⛝⛞⛟⛠⛡⭕"
        "㉈㉉㉊㉋㉌㉍㉎㉏____⒑⒒⒓🅊🅌🄿🅆🅋🈐🈑🈒🈓🅂🈔🈕🈖🅍🄱🄽⬛"
        "⬤🈗🈘🈙🈚🈛⚿🈜🈝🈞🈟🈠🈡🈢🈣🈤🈥🅎㊙🈀"
    ),
    91: ("⛣⭖⭗⭘⭙☓㊋_⛨㉆㉅⛩࿖⛪⛫⛬♨⛭⛮⛯⚓✈⛰⛱⛲⛳⛴⛵🅗ⒹⓈ⛶🅟🆋🆍🆌🅹⛷⛸⛹⛺🅻☎⛻⛼⛽⛾🅼⛿"),
    92: (
        "➡⬅⬆⬇⬯⬮____㎡㎥㎝㎠㎤🄀⒈⒉⒊⒋⒌⒍⒎⒏⒐______🄁"
        "🄂🄃🄄🄅🄆🄇🄈🄉🄊㈳㈶㈲㈱㈹㉄▶◀〖〗⟐²³🄭_________"
        "_____________________🄬🄫㉇🆐🈦℻"
    ),
    93: (
        "㈪㈫㈬㈭㈮㈯㈰㈷㍾㍽㍼㍻№℡〶⚾🉀🉁🉂🉃🉄🉅🉆🉇🉈🄪🈧🈨🈩🈔🈪🈫"
        "🈬🈭🈮🈯🈰🈱ℓ㎏㎐㏊㎞㎢㍱__½↉⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅑⅒☀"
        "☁☂⛄☖☗⛉⛊♦♥♣♠⛋⨀‼⁉⛅☔⛆☃⛇⚡⛈_⚞⚟♬☎"
    ),
    94: (
        "ⅠⅡⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ⑰⑱⑲⑳⑴⑵⑶⑷⑸⑹⑺⑻⑼⑽⑾⑿㉑㉒㉓㉔"
        "🄐🄑🄒🄓🄔🄕🄖🄗🄘🄙🄚🄛🄜🄝🄞🄟🄠🄡🄢🄣🄤🄥🄦🄧🄨🄩㉕㉖㉗㉘㉙㉚"
        "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯❶❷❸❹❺❻❼❽❾❿⓫⓬㉛"
    ),
}

CHARACTERS = {
    bytes([0x20 + row, 0x20 + cell]): char
    for row, cells in ROWS.items()
    for cell, char in enumerate(cells, 1)
    if char != UNUSED
}
CODES = {char: code for code, char in CHARACTERS.items()}
