"""A result as HTML in a notebook."""

from html import escape

from alm_opt.display import sentences, summary
from alm_opt.optimisation.solution import Solution


def _row(tag: str, cells: list[str], prose: tuple[int, ...]) -> str:
    sides = ("left" if place in prose else "right" for place in range(len(cells)))
    laid = (
        f'<{tag} style="text-align:{side};padding:.2em .6em">{escape(cell)}</{tag}>'
        for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(laid)}</tr>"


def html(result: Solution) -> str:
    """Return the result as a fragment of HTML, with the user's text escaped."""
    parts = [f"<h3>{escape(result.problem.title)}</h3>"] if result.problem.title else []
    parts += [f"<p>{line}</p>" for line in [sentences.valued_at(result.problem)] if line]
    meaning = sentences.headline(result)
    parts.append(f"<p><strong>{sentences.STATUS[result.status]}.</strong> {escape(meaning)}</p>")
    parts += [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in result.warnings]
    for table in summary.tables(result):
        rows = [
            _row("th", table.header, table.prose),
            *(_row("td", row, table.prose) for row in table.rows),
        ]
        parts.append(f"<h4>{escape(table.title)}</h4><table>{''.join(rows)}</table>")
    parts += [f"<p>{escape(note)}</p>" for note in result.notes]
    # The classes keep MathJax from reading two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
