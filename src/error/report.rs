//! The long form of an error: the source line with a caret, the chain and the hints.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Error;

#[derive(Clone, Copy)]
pub(super) enum Severity {
    Error,
    Warning,
}

pub(super) fn render(error: &Error, severity: Severity, colour: bool) -> String {
    let renderer = if colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let reports: Vec<String> = error
        .all()
        .map(|one| render_one(one, severity, &renderer))
        .collect();
    reports.join("\n\n")
}

fn render_one(error: &Error, severity: Severity, renderer: &Renderer) -> String {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let snippet = error.location().map(|place| {
        let caret = AnnotationKind::Primary.span(place.marked.clone());
        Snippet::source(&place.excerpt)
            .path(place.file())
            .line_start(place.line())
            .annotation(caret)
    });
    let group = Group::with_title(level.primary_title(error.message()))
        .elements(snippet)
        .elements(error.0.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(error.0.hints.iter().map(|hint| Level::HELP.message(hint)));
    let text = renderer.render(&[group]);
    let Some(place) = error.location() else {
        return text;
    };
    // The renderer counts the column in the excerpt, which may be only part of a long line.
    let counted = place.excerpt[..place.marked.start].chars().count() + 1;
    text.replacen(
        &format!("{}:{}:{counted}\n", place.file(), place.line()),
        &format!("{place}\n"),
        1,
    )
}

#[cfg(test)]
mod tests {
    use crate::{Error, ErrorKind};

    #[test]
    fn the_long_form_has_excerpt_chain_and_hint() {
        let error = Error::new(ErrorKind::Syntax, "bad")
            .at(4..8)
            .in_source("f", b"a\nb oops c\n");
        let error = error.note("included from g:1:1").hint("mend it");
        assert_eq!(error.to_string(), "f:2:3: bad");
        insta::assert_snapshot!(format!("{error:#}"), @r"
        error: bad
         --> f:2:3
          |
        2 | b oops c
          |   ^^^^
          |
          = note: included from g:1:1
          = help: mend it
        ");
    }

    #[test]
    fn the_column_is_true_on_a_long_line() {
        let error = Error::new(ErrorKind::Syntax, "bad")
            .at(5000..5001)
            .in_source("f", &[b'x'; 9000]);
        assert!(error.report(false).contains("f:1:5001\n"));
    }
}
