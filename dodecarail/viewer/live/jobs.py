"""The work that each order asks of one machine."""

from collections.abc import Callable

from dodecarail.viewer.history.debugger import Debugger
from dodecarail.viewer.history.timeline import Job, Timeline
from dodecarail.viewer.live import requests
from dodecarail.viewer.live.agenda import Task
from dodecarail.viewer.live.speedometer import Speedometer
from dodecarail_support.io.digits import brief


class Jobs:
    def __init__(self, timeline: Timeline, debugger: Debugger, tell: Callable[[str], object]) -> None:
        self._timeline = timeline
        self._debugger = debugger
        self._tell = tell
        self.speedometer = Speedometer(None)  # of the last Play

    def of(self, task: Task) -> tuple[str, Job]:
        """What to call it, and the job. Its turn has come."""
        match task.order:
            case requests.Play() as play:
                return "playing", self._playing(play)
            case requests.Seek() as seek:
                step = self._goal_of(seek)
                task.order = requests.seek_to(step)  # so that it can be taken up again
                return f"going to step {brief(step, 18)}", self._timeline.seek(step)
            case requests.Arrive(int(line)):
                return f"going to line {line}", self._debugger.reach_line(line)
            case requests.Arrive():
                return "going to the next instruction", self._debugger.next_instruction()
            case requests.NextLine():
                return "going to the next line", self._debugger.next_line()
            case requests.Undo():
                return "undoing", self._timeline.undo()
            case requests.Paint(cells, state, joined):
                self._timeline.paint(cells, state, joined)
        return "", iter(())

    def _goal_of(self, seek: requests.Seek) -> int:
        timeline = self._timeline
        step = timeline.steps * seek.is_relative + seek.steps
        if step < timeline.first > 0:
            self._tell(f"this machine was opened at step {brief(timeline.first)}, and knows no earlier one")
        return max(step, timeline.first)

    def _playing(self, play: requests.Play) -> Job:
        self.speedometer = speedometer = Speedometer(play.steps_a_second)
        speedometer.note(self._timeline.steps)
        for is_resting in self._debugger.play(play.steps_a_second, play.breakpoints):
            speedometer.note(self._timeline.steps)
            yield is_resting
