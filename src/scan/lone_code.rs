//! Removing the lines that hold nothing but code bits.

use super::{Kind, Segment};
use crate::text::source::{is_blank, past_line_end, skip, skip_back, starts_line};

/// Drops the blanks around and between code bits that stand alone on their lines, and the line end.
pub(super) fn trim(text: &[u8], segments: &[Segment]) -> Vec<Segment> {
    let is_code = |segment: &Segment| matches!(segment.kind, Kind::Code | Kind::End);
    let is_gap = |segment: &Segment| {
        segment.kind == Kind::Text && text[segment.whole.range()].iter().all(is_blank)
    };
    let mut trimmed: Vec<Segment> = Vec::with_capacity(segments.len());
    // What lies before this offset is in `trimmed` already.
    let mut done = 0;
    let mut rest = segments;
    while let Some(&first) = rest.first() {
        if !is_code(&first) {
            let range = first.whole.range();
            match first.kind {
                Kind::Text if done >= range.end => {}
                Kind::Text => {
                    trimmed.push(Segment::plain(Kind::Text, range.start.max(done)..range.end))
                }
                _ => trimmed.push(first),
            }
            rest = &rest[1..];
            continue;
        }
        let run = rest
            .iter()
            .take_while(|segment| is_code(segment) || is_gap(segment))
            .count();
        let (run, after) = rest.split_at(
            rest[..run]
                .iter()
                .rposition(is_code)
                .map_or(1, |last| last + 1),
        );
        rest = after;
        let code = first.whole.start as usize..run[run.len() - 1].whole.end as usize;
        let start = skip_back(text, code.start, is_blank);
        let end = past_line_end(text, skip(text, code.end, is_blank))
            .filter(|_| starts_line(text, start) && !starts_line(text, code.end));
        let is_text = |segment: Option<&Segment>, from: usize, to: usize| {
            from == to
                || segment.is_some_and(|it| {
                    it.kind == Kind::Text
                        && it.whole.start as usize <= from
                        && to <= it.whole.end as usize
                })
        };
        let Some(end) = end.filter(|&end| {
            is_text(trimmed.last(), start, code.start) && is_text(rest.first(), code.end, end)
        }) else {
            trimmed.extend_from_slice(run);
            continue;
        };
        if let Some(before) = trimmed.pop_if(|_| start < code.start) {
            push_unless_empty(&mut trimmed, Kind::Text, before.whole.start as usize..start);
            push_unless_empty(&mut trimmed, Kind::Dropped, start..code.start);
        }
        trimmed.extend(run.iter().map(|&segment| {
            if is_code(&segment) {
                segment
            } else {
                Segment::plain(Kind::Dropped, segment.whole)
            }
        }));
        push_unless_empty(&mut trimmed, Kind::Dropped, code.end..end);
        done = end;
    }
    trimmed
}

fn push_unless_empty(segments: &mut Vec<Segment>, kind: Kind, range: std::ops::Range<usize>) {
    if !range.is_empty() {
        segments.push(Segment::plain(kind, range));
    }
}
