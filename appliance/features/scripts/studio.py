"""What is spoken in a studio script, without its time codes, names, directions and cue marks.

A file of finished captions is left as it is, since there （記者） and ♪ are meant for the screen. Any
time code, cue or name that is plainly one marks a file as a studio script.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from appliance.features.scripts.caption import Caption, clean
from appliance.files.ruby import KANJI

# All of these are matched against text of one width: see _folded.
_SOURCES = (  # cues after which speech may follow
    "VTR|V|S|ST|ON|OFF|OA|Q|QUE|CUE|キュー|REC|スタジオ|中継|リード|顔出し|音生かし|音活かし|受け|"
    "オープニング|エンディング"
)
_EFFECTS = (  # and those whose text is for the eye
    r"CM|BGM|BG|SE|M(?! *[0-9]\.)|CG|T|テロップ|スーパー|フリップ|パターン|タイトル|ジングル|映像|カメラ|"
    "[0-9]カメ|ト書き|効果音|音楽|提供|尺"
)
_CUE = re.compile(
    rf"(?:(?P<source>{_SOURCES})|{_EFFECTS})[-0-9]{{0,3}}(?:明け|入り|開始|終了|終わり|スタート|IN|OUT)?"
    r"(?:\s*(?P<colon>[:)])\s*|\s+|(?=[「(])|$)"
)
_ROLES = (
    "N|NA|Na|NR|MC|ナレ|ナレーション|ナレーター|語り|アナ|アナウンサー|キャスター|記者|司会|司会者|解説|解説者|"
    "解説委員|実況|リポーター|レポーター|予報士|気象予報士|ゲスト"
)
_BARE_ROLE = re.compile(f"(?:{_ROLES})[0-9A-D]?")
_ROLE = re.compile(rf"(?:.*[^A-Za-z])?(?:{_ROLES})[0-9A-D]?(?:\(.*\))?")
_NAME = (
    rf"(?:[{KANJI}ァ-ー・A-Za-z]{{1,12}}(?:[ のヶ][{KANJI}ァ-ー]{{1,8}})??"
    rf"|[{KANJI}]{{0,4}}[ぁ-ゖ]{{2,5}}(?=\s*:))"
    r"(?:さん|くん|ちゃん)?[0-9A-D]?(?:\([^()]{1,12}\))?"
)
# Words that head a line of a caption as a name would.
_NO_NAME = re.compile(
    "速報|続報|注意|警報|訂正|電話|住所|場所|会場|日時|期間|時間|料金|材料|気温|最[高低]気温|震度|震源|天気|結果|"
    ".*合わせ先?|.*(?:情報|注意報|予報|ニュース|特集)|"
    "今日|明日|昨日|今朝|今夜|今年|去年|現在|一方|実際|午前|午後|https?"
)
_LABELS = {
    "colon": re.compile(rf"({_NAME})\s*(?:(?<![0-9]):|:(?![0-9])|[)>])\s*"),
    "bracket": re.compile(rf"[(【\[<〔〈]\s*({_NAME})\s*[)】\]>〕〉]:?\s*"),
    "quote": re.compile(rf"({_NAME})\s*(?=「(?:[^「」]|「[^「」]*」)*」?。?\s*(?:\([^()]*\))?$)"),
    "gap": re.compile(rf"({_NAME})(?:\s*\t|\s{{2,}})\s*"),
    "slash": re.compile(rf"((?:\w{{0,8}})?(?:{_ROLES}))\s*/\s*"),
    "space": re.compile(rf"({_NAME})(?:\s+|$)"),
}
_FRAMES = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}[:;.,][0-9]{1,3}"
_CLOCK = (
    rf"(?:{_FRAMES}|[0-9]{{1,3}}(?::[0-9]{{2}}){{1,2}}(?:\.[0-9]+)?"
    r"|[0-9]{1,3}['’′][0-9]{2}[\"”″]?|[0-9]{1,2}分[0-9]{2}秒(?=\s))"
)
_SPAN = rf"{_CLOCK}(?:\s*[-~〜→]\s*(?:{_CLOCK})?)?"
_TIME_CODE = re.compile(
    rf"(?:[0-9]{{1,4}}[.)]?\s+)?(?:(?:TC:?\s*)?(?:[(\[【<]{_SPAN}[)\]】>]|{_SPAN}(?=[\s(【]|$)|{_FRAMES})\s*)+"
)
_LAST_TIME_CODE = re.compile(rf"(?<=[。!?」\t]) {{0,9}}{_SPAN}$")
_BULLET = re.compile(
    r"(?:[○〇◯](?![○〇◯])|[●◎■□◆◇▼▽▲△★☆・→⇒]+|\*(?=.*[。」])|[0-9]{1,3}(?:[.)]\s|\t)|[①-⑳](?=\s))\s*"
)
_NOTE = re.compile(r"[※*#]|//|[-=_―─━*~〜]{3}")
_MUSIC = re.compile(r"[♪♫♬][♪♫♬~〜\s]*")
_ASIDE = re.compile(
    r"\([^()]*\)|【[^【】]*】|\[[^\[\]]*\]|<[^<>]*>|〔[^〔〕]*〕|〈[^〈〉]*〉|≪[^≪≫]*≫|《[^《》]*》"
)
_READING = re.compile(rf"(?<=[{KANJI}])\([ぁ-ゖ][ぁ-ゖー]+\)|(?<=\w)《[ぁ-ゖァ-ヶー]+》")
_MARK = re.compile(rf"(?<![0-9A-Za-z])/+|/+(?![0-9A-Za-z])|[▼▽★☆◆■]|※.*|[♪♫♬]\s*(?:{_EFFECTS})[^\s。]*")
_SENTENCE = re.compile(r"[。!?、][」』]?$|(?:[すたねよか]|せん|さい|ょう)$")
_ONE_WIDTH = {0x3000: 0x20} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_LONGEST_LABEL = 12  # characters in brackets that a caption may show
_LONGEST_LINE = 2000  # characters in which anything but speech is looked for


def is_sentence(text: str) -> bool:
    return bool(_SENTENCE.search(_ASIDE.sub("", _folded(text[-_LONGEST_LINE:])).strip()))


def is_name(text: str) -> bool:
    return bool(_LABELS["colon"].fullmatch(f"{_folded(text[:40])}:"))


def spoken(captions: Sequence[Caption]) -> list[Caption]:
    """The rows may still have their tabs."""
    rows = [_Line(row) for caption in captions for row in caption.rows]
    names = _names([row for row in rows if row.text])
    if any(row.is_from_studio(names) for row in rows) and (
        kept := list(_spoken(captions, iter(rows), names))
    ):
        return kept
    return [replace(caption, rows=tuple(filter(None, map(clean, caption.rows)))) for caption in captions]


def _spoken(captions: Sequence[Caption], lines: Iterator["_Line"], names: set[str]) -> Iterator[Caption]:
    speaker, in_quotation = "", False
    for caption in captions:
        speaker = caption.speaker or speaker
        turns: list[tuple[str, list[str]]] = []
        for _ in caption.rows:
            line = next(lines)
            name, said = line.speech(names)
            speaker = name or speaker
            if said.startswith("「") and (name or line.has_cue) and _closes(said[1:]) in (-1, len(said) - 2):
                said, in_quotation = said[1:], True
            if in_quotation and _closes(said) == len(said) - 1 >= 0:
                said, in_quotation = said[:-1], False
            if any(map(str.isalnum, said)):
                if not turns or turns[-1][0] != speaker:
                    turns.append((speaker, []))
                turns[-1][1].append(said)
        yield from (replace(caption, rows=tuple(rows), speaker=name) for name, rows in turns)


def _closes(text: str) -> int:
    """Where a quotation that began before `text` ends, or -1."""
    depth = 1
    for at, character in enumerate(text):
        depth += (character == "「") - (character == "」")
        if not depth:
            return at
    return -1


def _names(lines: Sequence["_Line"]) -> set[str]:
    """Those that are names by their form, or because they head line after line."""
    found = [label for line in lines if (label := line.label()) and label[0] != "bracket"]
    times = Counter(name for _, name, _ in found)
    speech = [line for line in lines if line.label() or not line.is_direction()]
    head_most = len(found) >= max(2, 0.6 * len(speech))
    is_studio = any(line.has_time or line.has_cue for line in lines)
    has_columns = head_most and (is_studio or len(times) < len(found))
    names = set()
    for form, name, rest in found:
        is_role = bool(_ROLE.fullmatch(name))
        if form == "space":
            stands_apart = head_most or is_studio or not rest
            is_sure = bool(_BARE_ROLE.fullmatch(name) or (is_role and stands_apart) or (rest and has_columns))
        elif form == "quote":  # not a title: 映画「海の道」
            is_said = is_sentence(rest.rstrip("」")) or bool(re.search("[ぁ-ん]」", rest))
            is_sure = is_role or (is_said and (is_studio or head_most or times[name] > 1))
        else:  # not a figure: 東京：25度
            is_likely = (is_studio or head_most or times[name] > 1) and not rest[:1].isdigit()
            is_sure = is_role or is_likely or (form == "colon" and is_sentence(rest))
        if is_sure:
            names.add(name)
    return names


def _folded(text: str) -> str:
    """Letters, digits and signs in one width, with each character still in its place."""
    return text.translate(_ONE_WIDTH)


class _Line:
    """`text` is what follows any time code and bullet, and `folded` is the same in one width."""

    def __init__(self, row: str) -> None:
        self.text = "\t".join(map(clean, row.split("\t"))).strip()
        self.folded = _folded(self.text[:_LONGEST_LINE])
        self._take(_BULLET)
        self.has_time = self._take(_TIME_CODE)
        self._take(_BULLET)
        if last := _LAST_TIME_CODE.search(self.folded):
            self._keep(0, last.start())
        self.has_cue = self._take_cues()

    def label(self) -> tuple[str, str, str] | None:
        """What may be a speaker's name: how it is set off, the name, and the rest of the line."""
        for form, pattern in _LABELS.items():
            if (found := pattern.match(self.folded)) and not _NO_NAME.fullmatch(found[1]):
                return form, _ASIDE.sub("", found[1]), self.text[found.end() :]
        return None

    def is_direction(self) -> bool:
        is_music = _MUSIC.match(self.folded) and not is_sentence(self.text)
        return bool(is_music or _NOTE.match(self.folded) or not _ASIDE.sub("", self.folded).strip())

    def is_from_studio(self, names: set[str]) -> bool:
        label = self.label()
        is_long_aside = _ASIDE.fullmatch(self.folded) and len(self.text) > _LONGEST_LABEL + 2
        is_stage_note = is_long_aside and not is_sentence(self.text[1:-1]) and self.folded[0] in "(【"
        is_named = label and label[0] != "bracket" and label[1] in names
        return bool(self.has_time or self.has_cue or is_named or is_stage_note)

    def speech(self, names: set[str]) -> tuple[str, str]:
        """The speaker, if the line names one, and what is said."""
        name, text = "", self.text
        if label := self.label():
            form, written, rest = label
            if written in names or (form == "bracket" and (rest or _ROLE.fullmatch(written))):
                name, text = written, rest
        if not name and self.is_direction():
            return "", ""
        folded = _folded(text[:_LONGEST_LINE])
        for aside in reversed(list(re.finditer(f"{_ASIDE.pattern}|{_MARK.pattern}", folded))):
            is_reading = _READING.match(folded, aside.start())
            text = (
                text[: aside.start()] + (f"《{aside[0][1:-1]}》" if is_reading else "") + text[aside.end() :]
            )
        return name, re.sub("」。$", "。」", clean(text)).replace("。。」", "。」")

    def _take_cues(self) -> bool:
        """A cue goes, and so does what follows it unless that is speech."""
        found = False
        while True:
            music, aside = _MUSIC.match(self.folded), _ASIDE.match(self.folded)
            if aside and (cue := _CUE.match(aside[0][1:-1].strip())):
                end = aside.end()
            elif cue := _CUE.match(self.folded, music.end() if music else 0):
                end = cue.end()
                if not cue[0].isascii() and not cue["colon"] and is_sentence(self.text[end:]):
                    return found  # the first word of a sentence: スーパー　各社は…
                if (music or cue["colon"] or "「" in self.text[end : end + 1]) and not cue["source"]:
                    end = len(self.text)
            else:
                return found
            found = True
            self._keep(end, None)
            label = self.label()
            is_named = label and (label[0] in ("colon", "quote") or _ROLE.fullmatch(label[1]))
            if not is_named and not is_sentence(self.text.rstrip("」")):
                self._keep(0, 0)

    def _take(self, pattern: re.Pattern[str]) -> bool:
        if found := pattern.match(self.folded):
            self._keep(found.end(), None)
        return bool(found)

    def _keep(self, start: int, end: int | None) -> None:
        self.text = self.text[start:end].strip()
        self.folded = _folded(self.text[:_LONGEST_LINE])
