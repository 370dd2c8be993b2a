//! Cutting a document up in the style that was chosen for it.

use super::{Choice, Markup, Reason, lua_scanner, warn};
use crate::Result;
use crate::render::Context;
use crate::scan::{Kind, Options, Segment, scan};
use crate::style::Host;
use crate::text::source::Source;

/// The bytes that a segment takes while it is compiled, roughly.
const SEGMENT_COST: usize = 80;

pub(crate) fn of(cx: Context, source: &mut Source, choice: &Choice) -> Result<Vec<Segment>> {
    let Markup { style, scanner, .. } = &*choice.markup;
    let limit = cx.lua.budget().memory_limit();
    let options = Options {
        comment_level: cx.settings.comment_level(),
        most_segments: limit.map_or(usize::MAX, |bytes| bytes / SEGMENT_COST + 1),
        keeps_late_shebang: matches!(choice.reason, Reason::Guessed(..) | Reason::Inherited),
    };
    let segments = match scanner {
        Some(scanner) => lua_scanner::scan(cx, scanner, source),
        None if style.host == Some(Host::GnuM4) => {
            cx.styles.has_run_gnu_m4.set(true);
            let call = source.add(b"__iperl.run_gnu_m4()", 0)?;
            Ok(vec![Segment::plain(Kind::Code, call.range())])
        }
        None => scan(source.text(), style, options),
    };
    let segments = segments.map_err(|error| choice.explain(&source.name, source.place(error)))?;
    cx.lua.reserve(SEGMENT_COST * segments.len())?;
    warn::of_surprises(cx, source, choice, &segments);
    Ok(segments)
}
