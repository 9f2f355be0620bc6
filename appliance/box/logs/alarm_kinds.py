"""What each alarm means. These are the box's own; a feature declares its alarms with the rest of it."""

from typing import NamedTuple


class AlarmKind(NamedTuple):
    """docs/faults.md is written from these."""

    name: str  # its key; NAME stands for any feature's
    affects_air: bool  # viewers are losing captions or words, or may be shown what they should not
    cause: str
    response: str  # what the box does
    japanese: str  # the cause, then the remedy, a sentence each


BOX_ALARMS = (
    AlarmKind(
        "audio",
        True,
        "The input is missing at the start, is unplugged, or sends nothing for 2.5 s",
        "Airs the words it had, clears the screen, and looks for the device every second. "
        "Typed text still airs",
        "音声入力がありません。ケーブルと audio.device を確認してください。",
    ),
    AlarmKind(
        "silence",
        True,
        "On air, no peak above `audio.silence_level` for `audio.silence_alarm` seconds",
        "Goes on listening",
        "音声が無音です。回線と audio.channel を確認してください。",
    ),
    AlarmKind(
        "clipping",
        False,
        "The input reaches full scale three times within 10 s",
        "Goes on captioning",
        "音声が割れています。ピークが -12 dBFS 前後になるまで下げてください。",
    ),
    AlarmKind(
        "overrun",
        True,
        "The card lost samples, or the decoder fell 5 s behind",
        "Drops the oldest audio and counts it, so the delay cannot creep",
        "音声が欠落しました。CPU の負荷と USB ケーブルを確認してください。",
    ),
    AlarmKind(
        "encoder",
        True,
        "The port is missing or unplugged, or has taken nothing for 2 s, as after XOFF",
        "Goes on decoding; see [a slow or absent encoder](protocols.md#a-slow-or-absent-encoder)",
        "字幕を送出できません。エンコーダーとケーブルを確認してください。",
    ),
    AlarmKind(
        "cpu",
        False,
        "Decoding takes over 90% of real time, and is half a second behind",
        "Every 2 s, goes a step down: half the search, a fifth, then MFCC in place of the network, "
        "if that loads. After 4 s at ease it goes a step up; a relapse doubles that wait",
        "CPU が不足しています。冷却と、ほかのプログラムを確認してください。",
    ),
    AlarmKind(
        "decoder",
        True,
        "The decoder's process crashed, or did not answer for 1 s",
        "Starts another, which hears again whatever had not settled. The alarm lasts a minute",
        "認識処理が異常終了しました。繰り返すときは rollback でモデルを戻してください。",
    ),
    AlarmKind(
        "model",
        True,
        "The model will not load, or failed three times in a minute",
        "Runs its bundle without packs and added words, or else the factory bundle",
        "モデルを使えません。rollback で戻すか、入れ直してください。",
    ),
    AlarmKind(
        "model notice",
        False,
        "A pack does not fit, or no TFLite runtime is installed",
        "Leaves the pack out, or runs on MFCC",
        "モデルの一部を使えません。パックと TFLite の有無を確認してください。",
    ),
    AlarmKind(
        "settings",
        False,
        "The settings file is damaged",
        "Runs on the last good copy, or the defaults. `save` ends the alarm",
        "設定ファイルに問題があります。show で今の設定を確かめ、save してください。",
    ),
    AlarmKind(
        "air",
        False,
        "The disk will not record that the box went on or off air, so a restart would undo it",
        "Obeys for now, says so at the console, and records it once the disk allows",
        "送出状態を保存できません。再起動で元に戻るので、ディスクを確認してください。",
    ),
    AlarmKind(
        "observer",
        False,
        "Something that follows the captions, such as their printing, failed",
        "Cuts it off. The alarm lasts ten minutes",
        "補助機能を切り離しました。log の内容を開発元に知らせてください。",
    ),
    AlarmKind(
        "NAME service",
        False,
        "A feature failed",
        "Captions go round it, and its row leaves `status`. It is started again every 5 s, "
        "and the alarm ends once it has held for 5 s",
        "機能の一つが停止しました。自動で再開しないときは log を確認してください。",
    ),
    AlarmKind(
        "NAME stage",
        True,
        "A feature that changes the words failed",
        "As for `NAME service`. Blocked words stay blocked",
        "字幕の修正処理が停止しました。自動で再開しないときは log を確認してください。",
    ),
    AlarmKind(
        "withheld",
        True,
        "A stage that must not be gone round, as the block list's, is out and has no stand-in that works",
        "Airs no recognized word until the stage is back. Typed text and a script still air",
        "字幕を止めています。禁止語を確認できないので、log を見てください。",
    ),
    AlarmKind(
        "NAME model",
        False,
        "A feature could not add its packs or words to the model",
        "Loads the model without them",
        "語やパックを追加できません。log を確認してください。",
    ),
)

# For a key that nobody declared. It is safer to call the engineer than not to.
UNKNOWN = AlarmKind("", True, "", "", "異常が起きています。log を確認してください。")
