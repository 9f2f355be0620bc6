"""The stage that puts a script's own text on air as it is read, and recognized words at all other times."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from appliance.captions.paging import PreparedPage
from appliance.captions.punctuation import closing_mark
from appliance.captions.text import PUNCTUATION
from appliance.events import Word
from appliance.features.scripts.listening import DECODING_LAG, PHONE_SECONDS, Ask, Guess, Listener, middle
from appliance.features.scripts.phones import PAUSE, Heard, PhoneScores
from appliance.features.scripts.running_order import RunningOrder
from appliance.features.scripts.script import Passage
from appliance.features.scripts.tracking import Step, Tracker

# Seconds.
LONGEST_CUT = 1.2  # so much speech at either end of a line may be words that were cut from its text
LONGEST_ASIDE = 2.5  # inside a line; a longer one is an ad-lib
FIRST_WAIT = 2.5  # from a pause, before what follows it airs as an ad-lib
LONGEST_WAIT = 10.0  # that a word is held while two lines that start alike cannot be told apart
RETAKE = 3.0  # a line that is begun again within this time is still on the screen
CLEAR_PAUSE = 0.3
FASTEST_PHONE = 0.045
SHORTEST_BY_HAND = 2.0  # between the pages of a line that is sent by hand

RECENT = 200  # phones; no word waits behind more
INTO_PAGE = 3  # phones of a page that must be heard before it airs
ON_TRACK_PHONES, ON_TRACK_GAIN = 5, 5.0  # the voice is back on the script if so many phones gain so many nats


@dataclass
class _Reading:
    """One reading of a passage. Recognized words from `start` to `end` are the script's, and do not air."""

    passage: int
    start: float
    first_sound: float
    end: float
    next_page: int = 0
    phones_read: int = 0
    best_score: float = -math.inf


class ScriptFollower:
    def __init__(self, passages: Sequence[Passage], scores: PhoneScores, ask: Ask) -> None:
        self.order = RunningOrder(passages)
        self._passages, self._ask = passages, ask
        self._tracker, self._listener = Tracker(passages, scores), Listener()
        self._expected: tuple[int, int] | None = None
        self._reading: _Reading | None = None
        self._scripted: deque[tuple[float, float]] = deque(maxlen=8)  # the spans of earlier readings
        self._waiting: deque[Word] = deque()  # settled, and not yet known to be scripted or not
        self._due_pages: list[tuple[int, int, float]] = []  # passage, page and start, behind an ad-lib
        self._passed_until = 0.0  # the end of the last recognized word that went on
        self._last_passed = False  # a recognized word went on last, so a mark may follow it
        self._ad_lib: deque[Word] = deque(maxlen=4)  # the last of them
        self._showing: set[tuple[int, int]] = set()  # passages and pages, of the line that aired last
        self._by_hand: deque[tuple[int, int]] = deque()
        self._hand_free_at = 0.0

    def push(self, words: list[Word], now: float) -> list[Word]:
        return self._take(words, self._ask(), now)

    def flush(self, now: float) -> list[Word]:
        return self._take([], None, now) + self._pass_on_until(lambda word: False, now)

    def send(self, line: int | None = None) -> int:
        """Airs a line, the one that is due unless another is named, at reading pace. Gives its number."""
        passages = self.order.take_by_hand(line)
        self._by_hand += [
            (index, page) for index in passages for page in range(len(self._passages[index].pages))
        ]
        return self._passages[passages[0]].line

    def _take(self, words: list[Word], guess: Guess | None, now: float) -> list[Word]:
        if self._expected != (expected := (self.order.due, len(self.order.spoken))):
            self._tracker.expect(self.order.spoken, self.order.place, self.order.read)
            self._expected = expected
        self._waiting += words
        settled, unsettled = self._listener.hear(words, guess, now)
        first = self._tracker.settled
        self._tracker.hear(settled, unsettled)
        first = min(first, self._tracker.settled - len(settled))
        for index in range(first, len(self._tracker.steps)):
            self._follow(index)
        out = self._air_due_pages(now) + self._pass_on_until(lambda word: self._must_wait(word, now), now)
        if self._by_hand and now >= self._hand_free_at:
            page = self._page(*self._by_hand.popleft(), now, now)
            self._hand_free_at = max(page.end, now + SHORTEST_BY_HAND)
            out.append(page)
        return out

    def _may_start(self, index: int) -> bool:
        """A reading begins at an earlier step only if the latest step, which has heard more, agrees."""
        step, latest = self._tracker.steps[index], self._tracker.steps[-1]
        is_past = index < self._tracker.settled or (latest.passage == step.passage + 1 and latest.is_sure)
        if is_past and self._is_read_through(step):  # a short passage, which was over between two verdicts
            return True
        has_paused = self._tracker.heard[-1].phone == PAUSE and step.score - latest.score < ON_TRACK_GAIN
        return latest.passage == step.passage and (latest.is_sure or has_paused)

    def _is_read_through(self, step: Step) -> bool:
        return step.phones_read >= max(INTO_PAGE, self._tracker.page_starts[step.passage][-1] - INTO_PAGE)

    def _follow(self, index: int) -> None:
        tracker, reading = self._tracker, self._reading
        step, sound = tracker.steps[index], tracker.heard[index]
        if not self.order.is_followed(step.passage):
            return
        began = tracker.heard[tracker.first_of(step)].start
        goes_on = reading and reading.passage == step.passage and began < reading.end - 3 * PHONE_SECONDS
        if reading and goes_on:
            if step.score <= reading.best_score and not self._is_on_track(index):
                return
            if self._passed_until > reading.end and sound.start > self._passed_until:
                self._take_up_again(reading, index)
        elif step.is_sure and (not reading or sound.start > reading.end) and self._may_start(index):
            reading = self._begin(step)
        else:
            return
        self._turn_pages(reading, step, sound.end)
        reading.best_score = max(reading.best_score, step.score)
        if sound.phone != PAUSE and sound.end > reading.end:
            reading.end, reading.phones_read = sound.end, step.phones_read

    def _is_on_track(self, index: int) -> bool:
        steps = self._tracker.steps
        step, earlier = steps[index], steps[max(0, index - ON_TRACK_PHONES)]
        return earlier.began == step.began and step.score - earlier.score >= ON_TRACK_GAIN

    def _begin(self, step: Step) -> _Reading:
        first = self._tracker.first_of(step)
        claimed, first_sound = self._opening(first)
        if previous := self._reading:
            previous_end = self._scripted_end(previous, math.inf)
            self._scripted.append((previous.start, previous_end))
            if first_sound - previous_end > RETAKE:
                self._showing.clear()
        self._reading = _Reading(step.passage, claimed, first_sound, self._tracker.heard[first].start)
        self.order.reach(step.passage)
        return self._reading

    def _take_up_again(self, reading: _Reading, index: int) -> None:
        """Resumes a reading after an ad-lib inside it, leaving the ad-lib's last words free to air."""
        self._scripted.append((reading.start, reading.end))
        recent = range(max(0, index - ON_TRACK_PHONES), index)
        first = max((n + 1 for n in recent if self._tracker.heard[n].phone == PAUSE), default=recent.start)
        reading.start, reading.first_sound = self._opening(first)
        reading.end = reading.first_sound

    def _opening(self, first: int) -> tuple[float, float]:
        """For a reading noticed at this phone: the times of its `start` and its `first_sound`."""
        heard, opening = self._tracker.heard, self._speech_start(first)
        if heard[first].start - heard[opening].start > LONGEST_CUT:
            opening = first
        # The times of unsettled phones are rough, so the pause before them counts as the script's too.
        follows_pause = opening > 0 and heard[opening - 1].phone == PAUSE
        return heard[opening - follows_pause].start, heard[opening].start

    def _turn_pages(self, reading: _Reading, step: Step, spoken: float) -> None:
        starts = self._tracker.page_starts[reading.passage]
        is_over = step.phones_read == starts[-1]
        reached = len(starts) - 1 if is_over else bisect_right(starts, step.phones_read - INTO_PAGE)
        for page in range(reading.next_page, max(reached, 1)):
            phones = step.phones_read - starts[page]
            # A page that the voice passed too quickly to have read it was left out.
            was_read = page >= reached - 1 or spoken - reading.end >= FASTEST_PHONE * phones
            if (
                was_read
                and reading.passage not in self.order.sent
                and self._note_shown(reading.passage, page)
            ):
                start = max(spoken - PHONE_SECONDS * phones, reading.first_sound)
                self._due_pages.append((reading.passage, page, start if page else reading.first_sound))
            reading.next_page = page + 1

    def _note_shown(self, index: int, page: int) -> bool:
        """False if the page has aired already, in the take before this one."""
        if (index, page) in self._showing:
            return False
        if any(self._passages[other].line != self._passages[index].line for other, _ in self._showing):
            self._showing.clear()
        self._showing.add((index, page))
        return True

    def _air_due_pages(self, now: float) -> list[Word]:
        """Pages wait until the ad-lib before them has settled, passed the station's lists and aired."""
        if not self._due_pages or not self._reading:
            return []
        start = self._reading.start
        if any(middle(word) < start and self._is_ad_lib(word, now) for word in self._listener.unsettled):
            return []
        out = self._pass_on_until(lambda word: bool(word.reading) and middle(word) >= start, now)
        is_open = self._last_passed  # the ad-lib's mark would come only behind the pages
        pages, self._due_pages = [self._page(*page, now) for page in self._due_pages], []
        return out + (closing_mark(self._ad_lib, pages[0], now) if is_open else []) + pages

    def _page(self, index: int, number: int, start: float, now: float) -> PreparedPage:
        passage, starts = self._passages[index], self._tracker.page_starts[index]
        self.order.on_air, self._last_passed = passage.line, False
        page = passage.pages[number]
        reading = "".join(word.readings[0] for word in page.words if word.readings)
        end = start + PHONE_SECONDS * (starts[number + 1] - starts[number])
        return PreparedPage(
            page.text,
            reading,
            start,
            end,
            now,
            1.0,
            line=passage.line,
            speaker=passage.speaker,
            rows=page.rows,
        )

    def _speech_start(self, index: int) -> int:
        """Goes back from this heard phone to the first one after a clear pause."""
        heard = self._tracker.heard
        while index and not _is_clear_pause(heard[index - 1]):
            index -= 1
        return index

    def _scripted_end(self, reading: _Reading, now: float) -> float:
        """When the reading's speech ends. A few more words before a pause count as part of the line."""
        starts = self._tracker.page_starts[reading.passage]
        if reading.next_page < len(starts) - 1:
            return reading.end
        allowed = min(LONGEST_ASIDE, LONGEST_CUT + PHONE_SECONDS * (starts[-1] - reading.phones_read))
        pause = now
        for sound, step in zip(self._tracker.heard[-RECENT:], self._tracker.steps[-RECENT:], strict=True):
            if sound.phone == PAUSE and sound.end > reading.end:
                if step.passage == reading.passage + 1 and self._is_read_through(step):
                    return reading.end  # they are the next passage's, too badly heard for it to air
                pause = sound.start
                break
        return max(pause, reading.end) if pause - reading.end <= allowed else reading.end

    def _pass_on_until(self, stays: Callable[[Word], bool], now: float) -> list[Word]:
        """Takes words from those waiting, and gives the ones that are no part of the script."""
        passed = []
        while self._waiting and not stays(self._waiting[0]):
            word = self._waiting.popleft()
            is_mark = word.text in PUNCTUATION
            goes_on = self._last_passed if is_mark else self._is_ad_lib(word, now)
            self._last_passed = goes_on and not is_mark
            if goes_on:
                passed.append(word)
                self._ad_lib.append(word)
                self._passed_until = word.end if word.reading else self._passed_until
                self.order.on_air = None
        return passed

    def _is_ad_lib(self, word: Word, now: float) -> bool:
        spans = list(self._scripted)
        if self._reading:
            spans.append((self._reading.start, self._scripted_end(self._reading, now)))
        return not any(start <= middle(word) <= end for start, end in spans)

    def _must_wait(self, word: Word, now: float) -> bool:
        tracker, reading = self._tracker, self._reading
        if not word.reading or not tracker.steps or now - word.end > LONGEST_WAIT:
            return False
        if reading and middle(word) > reading.start:
            if middle(word) <= reading.end:
                return bool(self._due_pages)
            is_unfinished = tracker.page_starts[reading.passage][-1] - reading.phones_read > INTO_PAGE
            if now - reading.end < (LONGEST_ASIDE if is_unfinished else LONGEST_CUT) + DECODING_LAG:
                return True
        if self.order.held and not self.order.sent:
            return False
        step = tracker.steps[-1]
        began = tracker.heard[tracker.first_of(step)].start
        is_new = not reading or began >= reading.end
        if (
            is_new
            and step.score > step.ad_lib
            and middle(word) > began
            and self.order.is_followed(step.passage)
        ):
            return True
        index = bisect_right(tracker.heard, middle(word), key=lambda sound: sound.start) - 1
        return now - tracker.heard[self._speech_start(max(index, 0))].start < FIRST_WAIT


def _is_clear_pause(sound: Heard) -> bool:
    return sound.phone == PAUSE and sound.end - sound.start >= CLEAR_PAUSE
