//! Any man page is read and written without a panic.

#![no_main]

use iperl::doc::{Format, Options, render};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(parsed) = iperl::man::parse("input", bytes) else {
        return;
    };
    assert!(
        parsed
            .warnings
            .iter()
            .all(|warning| !warning.report(false).is_empty())
    );
    let [page, ..] = [Format::Man, Format::Text, Format::Html, Format::Markdown]
        .map(|format| render(&parsed.document, format, &Options::default()));
    assert!(page.is_ascii());
});
