"""What the layers above can hear. Each is sent inside the transaction that makes the change."""

from django.dispatch import Signal

# With `scoring`: a run that is not a trial has its payments, and provisional marks made from them.
scoring_finished = Signal()
# With `assignment` (None for the course's mark alone) and `course`: what students see has changed.
marks_released = Signal()
# With `course`: released results may have a new owner, as people were merged, restored or made students.
students_changed = Signal()
# With `student`, who still has their details, and `details`: they are being erased.
student_erased = Signal()
