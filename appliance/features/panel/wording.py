"""The panel's own words in Japanese, short enough for 15 cells."""

JAPANESE = {
    "ON AIR": "送出中",
    "OFF AIR": "停止中",
    "NO MODEL": "モデルなし",
    "NO INPUT": "入力なし",
    "delay {}s": "遅延 {}秒",
    "delay --": "遅延 --",
    "{}min old": "{}分前",
    "{}h old": "{}時間前",
    "{}d old": "{}日前",
    "trial": "試用中",
    "Update": "更新",
    "Script": "台本",
    "ALARM {} of {}": "アラーム{} (全{}件)",
    "MODEL": "モデル",
    "Built": "作成日",
    "Front end": "特徴量",
    "From": "格納先",
    "factory": "出荷時",
    "slot {}": "スロット{}",
    "{}, on trial": "{} 試用中",
    "COUNTS": "統計",
    "Running": "稼働時間",
    "{}h {}m": "{}時間{}分",
    "Pages sent": "送出ページ",
    "Pages dropped": "破棄ページ",
    "Overruns": "音声の欠落",
    "Backlog": "処理待ち",
    "{}s": "{}秒",
    "Hold to go off air": "長押しで送出停止",
    "Hold {}s to roll back": "{}秒長押しで前のモデル",
    "Rolling back": "前のモデルに戻します",
    "No earlier model": "前のモデルはありません",
}


def worded(language: str, english: str, *values: object) -> str:
    return (JAPANESE[english] if language == "ja" else english).format(*values)
