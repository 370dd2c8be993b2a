//! Style files that were written for the first release, and what that release made of them.

mod support;

use iperl::Engine;

#[track_caller]
fn assert_renders(file: &str, document: &str, expected: &str) {
    let mut engine = Engine::new().unwrap();
    let path = support::root().join("tests/inputs/styles").join(file);
    engine.set_style(path).unwrap();
    engine.define("A", "b").unwrap();
    assert_eq!(engine.render_str(document).unwrap(), expected);
}

#[test]
fn copies_of_the_built_in_styles_keep_their_reading() {
    assert_renders(
        "bang.pom",
        "!x = 1\n#!/bin/sh\n# SPDX-License-Identifier: MIT\n!!!<x>! &A</b>\n",
        "!1 b</b>\n",
    );
    assert_renders(
        "cpp.pom",
        "// SPDX-License-Identifier: MIT\n#x = 7 // 2\n##if A\n!<x>!\n",
        "#if b\n!<x>!\n",
    );
    assert_renders(
        "xml.pom",
        "<!--#echo -->\n<server>x = '<'</server><a b=`x`>&<x>;&A;",
        "<a b=\"&lt;\">&lt;b",
    );
    assert_renders(
        "etlua.pom",
        "<% x = '<' -%>\n<%= x %><%- x %><%= 1 %>",
        "&lt;<1",
    );
}

#[test]
fn every_key_keeps_its_meaning() {
    assert_renders(
        "every-key.pom",
        "% x = \\\n'<'\n%% a\n  {% if x then %}\n{{ x }}{! x !}{% y = 1 -%}\n{/}{# b #}\n{%% @A; @incr(1); ;; @A;\n<# c #>\n<# {{ d }} #> ~ @A;\n",
        "% a\n&lt;<{%% b 2 ;; @A;\n<# {{ d }} #> ~ @A;\n",
    );
}
