"""The frame of a report that is one HTML file."""


def html_page(title: str, policy: str, head: str, body: str) -> str:
    """`policy` is the content security policy, which keeps the page off the network. The rest is escaped HTML."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title>{head}</head>\n<body>{body}</body></html>\n"
    )
