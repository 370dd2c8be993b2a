//! What parses survives print and parse, and any configuration can be tried as a schema.

#![no_main]

use iperl::pom::Config;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let checked = Config::load_string("input", bytes).and_then(|config| {
        let printed = config.to_string();
        assert_eq!(
            Config::load_string("printed", &printed)
                .unwrap()
                .to_string(),
            printed
        );
        config
            .section("c")
            .check_against_schema(&config.section("s"))
    });
    if let Err(error) = checked {
        assert!(!error.report(false).is_empty());
    }
});
