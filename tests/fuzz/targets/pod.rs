//! Any Pod is read and written without a panic, and its man page reads back without a warning.

#![no_main]

use iperl::doc::{Format, Options, render};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(parsed) = iperl::pod::parse("input", bytes) else {
        return;
    };
    assert!(
        parsed
            .problems
            .iter()
            .all(|problem| !problem.report(false).is_empty())
    );
    let [page, ..] = [Format::Man, Format::Text, Format::Html, Format::Markdown]
        .map(|format| render(&parsed.document, format, &Options::default()));
    // A region for man, for roff or for all but some formats is passed on as it is, and may hold anything.
    let lower = String::from_utf8_lossy(bytes)
        .to_lowercase()
        .replace('\0', "");
    if !lower.contains("man") && !lower.contains("roff") && !lower.contains('!') {
        assert!(page.is_ascii());
        let warnings = iperl::man::parse("page", page.as_bytes())
            .map(|parsed| parsed.warnings)
            .unwrap_or_default();
        assert!(warnings.is_empty(), "{warnings:?}");
    }
});
