"""Drawing Markdown that has not been saved, for preview.js."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from peergrade.courses.actions.cleaning import clean_markdown
from peergrade.courses.actions.reviews.inline_comments import MOST_INLINE
from peergrade.courses.errors import Refused
from peergrade.courses.markup.markdown import to_html
from peergrade.courses.uploads.types import LONGEST_TEXT


@require_POST
def preview(request: HttpRequest) -> JsonResponse:
    texts = request.POST.getlist("text")
    try:
        if len(texts) > MOST_INLINE:
            raise Refused(f"Up to {MOST_INLINE} texts can be drawn at once.")
        clean_markdown("\n\n".join(texts), "text", "The text", LONGEST_TEXT)
        tidy = [clean_markdown(text, "text", "The text", LONGEST_TEXT) for text in texts]
    except Refused as refusal:
        return JsonResponse({"problem": refusal.message}, status=400)
    # Past the cache, which drafts would only fill.
    return JsonResponse({"html": [to_html.__wrapped__(text) for text in tidy]})
