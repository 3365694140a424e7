def name_key(name: str) -> str:
    """Equal for "Family, Given" and "given  family"."""
    return " ".join(sorted(name.casefold().replace(",", " ").split()))
