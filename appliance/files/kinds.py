"""What a file that a station sends is for, and the headings by which its columns are known.

Headings are matched whole, against what `delimited.heading` makes of a cell.
"""

import re
import tomllib
from pathlib import Path

from appliance.errors import BoxError
from appliance.files import decode_text
from appliance.files.delimited import DELIMITERS, heading
from appliance.files.office import MAX_DOCUMENT_BYTES, ZIP, is_workbook
from appliance.files.word import word_rows
from appliance.files.workbook import workbook_sheets

TEXT_HEADINGS = (  # of a script, the surest first
    re.compile(
        "(?:字幕|読み|ナレーション)?(?:本文|テキスト|原稿)|字幕文?|台詞|セリフ|せりふ|ナレーション|ナレ|発[話言](?:内容)?"
    ),
    re.compile("(?:字幕|本文)?(?:1行目|上段)|(?:字幕|本文|line|text)1"),
    re.compile("text|captions?|subtitles?|dialogue|transcript|narration|script|字幕内容|台本|文章|日本語"),
    re.compile(".{0,8}(?:コメント|ナレーション|セリフ)|音声.{0,8}|内容|audio|content"),
)
SPELLING = re.compile(
    "spellings?|words?|terms?|表記|単語|語句?|用語|言葉|ワード|漢字|見出し語?|登録語|名前|氏名|名称|人名|地名|選手名?"
)
READING = re.compile(
    "readings?|kana|yomi|(?:読み|よみ|ヨミ)(?:方|かた|がな|ガナ|仮名)?|ふりがな|フリガナ|振り仮名|かな|カナ|ルビ"
)
KEYWORD = re.compile("keywords?|キーワード|検索語|注目語")
BLOCKED = re.compile(
    "(?:ng|(?:放送|使用)?禁止|禁則|不適切|ブロック|伏せ?字|除外)(?:ワード|単?語句?|用語|表現|words?)?"
    "|(?:block(?:ed)?|banned)(?:words?)?"
)
HEARD = re.compile("heard|from|before|wrong|(?:置換|変換|修正|変更|訂正)[前元]|誤り?|誤変換|誤認識|認識結果")
SHOWN = re.compile("shown|to|after|right|(?:置換|変換|修正|変更|訂正)[後先]|正|正しい表記|表示")

_NAMES = {
    "block": r"block|(?<![a-z])ng(?:words?|list)?(?![a-z])|禁止",
    "replace": "replace|置換",
    "keywords": r"keyword|(?<![a-z])kw(?![a-z])|キーワード",
    "words": "(?<![a-z])words?(?![a-z])|単語|用語|辞書",
}
_WORD_AND_READING = re.compile(
    r"[^。、]{1,30}?\s*[,\t;，\s（(]\s*\"?[ぁ-ゖァ-ヶー・/／ｦ-ﾟ\s]{1,60}[\"）)]?[,\t;，]*"
)
_BARE_WORD = re.compile("[^。、！？!?]{0,11}[^。、！？!?ぁ-ん]|[ぁ-んー]{1,4}")
_SETTING = re.compile(r"^\s*\[[a-z_]+\]\s*(?:#.*)?\n(?:\s*(?:#.*)?\n){0,50}\s*\w+\s*=", re.MULTILINE)
_TOP = 10  # rows in which a header is looked for
_SAMPLE = 200  # rows


def kind_of(path: Path, name: str) -> str:
    """One of script, words, replace, block, keywords and settings. `name` is what it was sent as.

    A header decides. Without one, a list of bare words is known only by its name, such as block.txt.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_DOCUMENT_BYTES)
    except OSError as error:
        raise BoxError(f"cannot read {name}: {error.strerror}; check the path") from None
    if data.startswith(ZIP):
        is_book = is_workbook(data, name)
        rows = next(iter(workbook_sheets(data, name).values()), []) if is_book else word_rows(data, name)
        lines = ["\t".join(row) for row in rows[:_SAMPLE]]
    else:
        try:
            lines = decode_text(data, name).split("\n", _SAMPLE * 10)[: _SAMPLE * 10]
        except BoxError:
            return "script"  # whose reader knows more formats, and names the fault
        if _is_settings("\n".join(lines)):
            return "settings"
    lines = [line.strip()[:500] for line in lines if line.strip() and not line.startswith("#")][:_SAMPLE]
    headed = next(filter(None, map(_kind_by_header, lines[:_TOP])), None)
    if headed not in (None, "words"):
        return str(headed)
    if not headed and 3 * sum("。" in line or "-->" in line for line in lines) >= max(len(lines), 1):
        return "script"
    stem = Path(name).stem.lower()
    if named := next((kind for kind, words in _NAMES.items() if re.search(words, stem)), None):
        return named
    with_readings = sum(bool(_WORD_AND_READING.fullmatch(line)) for line in lines)
    if headed or (lines and with_readings >= 0.8 * len(lines)):
        return "words"
    if len(lines) > 1 and all(map(_BARE_WORD.fullmatch, lines)):
        raise BoxError(f"{name} is a list, but not plainly which; make its first line NGワード or キーワード")
    return "script"


def _kind_by_header(line: str) -> str | None:
    names = [heading(cell) for cell in re.split(f"[{DELIMITERS}]", line)]

    def has(column: re.Pattern[str]) -> bool:
        return any(map(column.fullmatch, names))

    if has(HEARD) and has(SHOWN):
        return "replace"
    if has(BLOCKED) or names == ["word"]:  # as the box itself heads a block list
        return "block"
    if has(KEYWORD):
        return "keywords"
    if has(SPELLING) and has(READING):
        return "words"
    return "script" if len(names) > 1 and any(map(has, TEXT_HEADINGS[:-1])) else None


def _is_settings(text: str) -> bool:
    """Faulty settings too, so that they are refused as such."""
    try:
        return bool(_SETTING.search(text) or tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError):
        return False
