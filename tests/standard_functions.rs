//! Lua's functions that iperl does again, held against the originals and against Rust's sort.

use iperl::Engine;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn render(document: &str) -> String {
    let mut engine = Engine::new().unwrap();
    engine.set_style("bang").unwrap();
    engine.render_str(document).unwrap()
}

fn lua_value() -> impl Strategy<Value = String> {
    prop_oneof![
        any::<i64>().prop_map(|number| number.to_string()),
        (-300..300_i64).prop_map(|number| number.to_string()),
        (-100_000..100_000_i64, 0..5_u32)
            .prop_map(|(number, digits)| format!("{number} / {}", 10_i64.pow(digits))),
        (-4000..4000_i64, 0..12_u32).prop_map(|(number, bits)| format!("{number} / {}", 1 << bits)),
        any::<f64>().prop_map(|number| format!("{number:e}")),
        r#"-0\.0|1/0|0\.995|true|nil|'[a-zé]{0,5}'|'1[0-9]'|'a\\0b'"#,
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn formats_are_luas(rows in vec((r"a?(%%)?%[-0+#]{0,2}[0-9]{0,2}(\.[0-9]{0,2})?[dixXfffssg]b?", lua_value()), 100)) {
        let rows: String = rows.iter().map(|(form, value)| format!("{{'{form}', {value}}},")).collect();
        let differences = render(&format!(
            "!{{ local _, original = debug.getupvalue(string.format, 1)
            for _, row in ipairs{{{rows}}} do
              local is_valid, theirs = pcall(original, row[1], row[2])
              local works, ours = pcall(string.format, row[1], row[2])
              local printed = is_valid and row[2] ~= nil and capture(printf, row[1], row[2]) or theirs
              if works ~= is_valid or is_valid and (ours ~= theirs or printed ~= theirs) then print(row[1], ours, printed, theirs) end
            end }}!"
        ));
        prop_assert_eq!(differences, "");
    }

    #[test]
    fn sorting_is_stable(keys in vec(0..8_u8, 0..70)) {
        let mut records: Vec<_> = keys.iter().enumerate().collect();
        let table: String = records.iter().map(|(id, key)| format!("{{{key}, {id}}},")).collect();
        records.sort_by_key(|record| record.1);
        prop_assert_eq!(
            render(&format!("!t = {{{table}}} table.sort(t, function(a, b) return a[1] < b[1] end) for _, r in ipairs(t) do io.write(r[2], ' ') end")),
            records.iter().map(|(id, _)| format!("{id} ")).collect::<String>()
        );
    }
}

#[test]
fn concat_takes_ranges_numbers_and_metamethods() {
    let document = "!local lazy = setmetatable({}, {__index = function(_, i) return i * 1.5 end, __len = function() return 2 end})
!<table.concat({1, 'b', 2.5}, ', '), '|', table.concat({1, 2, 3}, 0, 2), '|', table.concat({1}, 'x', 2, 1), '|', table.concat(lazy, '+')>!";
    assert_eq!(render(document), "1, b, 2.5|203||1.5+3.0");
}
