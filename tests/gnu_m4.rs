//! Generated programs in the `gnu-m4` style, held against GNU m4 and against each other.
//!
//! `M4_CASES` sets how many are tried, and `M4_SEED` chooses others.

#![cfg(unix)]

mod support;

use std::cell::Cell;
use std::rc::Rc;

use iperl::{Engine, ErrorKind, Input};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use support::{Folder, text};

/// Stands for a text that is long enough for `$@` to be passed on by reference.
const LONG: &str = "~";
/// Stand for the quotes, until a program has chosen them.
const OPEN: &str = "\u{1}";
const CLOSE: &str = "\u{2}";

fn seeded(cases: u32) -> ProptestConfig {
    let number = |name| std::env::var(name).ok()?.parse::<u32>().ok();
    ProptestConfig {
        cases: number("M4_CASES").unwrap_or(cases),
        rng_seed: RngSeed::Fixed(number("M4_SEED").unwrap_or(7).into()),
        failure_persistence: None,
        ..Default::default()
    }
}

#[derive(Debug, PartialEq)]
struct Outcome {
    output: String,
    succeeds: bool,
    complains: bool,
}

/// `None` if the program may never end.
fn with_iperl(program: &str) -> Option<Outcome> {
    let (mut engine, has_warned) = (Engine::new().unwrap(), Rc::new(Cell::new(false)));
    let listener = Rc::clone(&has_warned);
    engine.on_warning(move |_| listener.set(true));
    engine.set_style("gnu-m4").unwrap();
    let setup = "iperl.max_macro_expansions = 5000";
    engine.eval(setup, Vec::new()).unwrap();
    let mut output = Vec::new();
    let failure = engine.render(&Input::text(program), &mut output).err();
    let kind = failure.map(|error| error.kind());
    (kind != Some(ErrorKind::Limit)).then(|| Outcome {
        output: text(&output),
        succeeds: kind.is_none(),
        complains: has_warned.get() || kind.is_some(),
    })
}

fn with_gnu_m4(program: &str) -> Outcome {
    let ended = Folder::new().feed("ulimit -t 10 && exec m4", program.as_bytes());
    assert!(matches!(ended.status.code(), Some(0 | 1)), "{ended:?}");
    Outcome {
        output: text(&ended.stdout),
        succeeds: ended.status.success(),
        complains: !ended.stderr.is_empty(),
    }
}

/// `program` behind a line that puts the end of the first portion of the input `at` bytes into it.
fn cut(program: &str, at: usize) -> String {
    let padding = "-".repeat(8192 - "dnl\n".len() - at % program.len());
    format!("dnl{padding}\n{program}")
}

fn lengthened(program: &str) -> String {
    program.replace(LONG, &LONG.repeat(300))
}

fn are_alike(outcomes: Option<(Outcome, Outcome)>) -> Result<(), TestCaseError> {
    let (one, other) = outcomes.ok_or_else(|| TestCaseError::reject("it runs away"))?;
    prop_assert_eq!(one, other);
    Ok(())
}

fn agree(program: &str) -> Result<(), TestCaseError> {
    are_alike(with_iperl(program).map(|ours| (ours, with_gnu_m4(program))))
}

/// One of the parts of `list`, which has `¦` between them.
fn one_of(list: &'static str) -> impl Strategy<Value = String> + Clone {
    select(list.split('¦').collect::<Vec<_>>()).prop_map(str::to_owned)
}

fn joined(
    part: impl Strategy<Value = String>,
    count: std::ops::Range<usize>,
) -> impl Strategy<Value = String> {
    vec(part, count).prop_map(|parts| parts.concat())
}

fn quoted(text: String) -> String {
    format!("{OPEN}{text}{CLOSE}")
}

/// Balanced text with calls of the given macros.
fn balanced(words: &'static str, macros: &'static str) -> impl Strategy<Value = String> {
    let item = one_of(words).prop_recursive(4, 24, 4, move |item| {
        let text = || joined(item.clone(), 0..3);
        prop_oneof![
            3 => text().prop_map(quoted),
            1 => text().prop_map(|text| format!("({text})")),
            5 => (one_of(macros), vec(text(), 1..5))
                .prop_map(|(name, arguments)| format!(" {name}({})", arguments.join(","))),
        ]
    });
    joined(item, 1..4)
}

/// Chooses the quotes, defines `f`, `g` and `h`, and goes on with `rest`.
fn program<S: Strategy<Value = String>>(
    part: impl Fn() -> S,
    rest: impl Strategy<Value = String>,
) -> impl Strategy<Value = String> {
    let quotes = one_of("` '¦` '¦[ ]¦[ ]¦<< >>¦[[ ]]¦<! >¦{ !}¦« »¦\" \"¦<> >");
    (quotes, [part(), part(), part()], rest).prop_map(|(quotes, bodies, rest)| {
        let (open, close) = quotes.split_once(' ').unwrap();
        let mut program = format!("changequote`'changequote({open},{close})");
        if open == "`" {
            program.clear();
        }
        for (name, body) in ["f", "g", "h"].into_iter().zip(bodies) {
            program += &format!("define({},{})", quoted(name.to_owned()), quoted(body));
        }
        (program + &rest + "\n")
            .replace(OPEN, open)
            .replace(CLOSE, close)
    })
}

fn with_all_builtins() -> impl Strategy<Value = String> {
    let part = || {
        balanced(
            "a¦b¦f¦g¦h¦ ¦ ¦\n¦,¦0¦1¦2¦-1¦ 12¦a-c¦~¦$1¦$2¦$3¦$#¦$*¦$@¦$¦len¦define¦ divnum ¦ __line__ ¦\
             #c\n¦ dnl x\n¦ undivert ¦ divert ¦\u{1}f\u{2}¦\u{1}len\u{2}¦\u{1}shift\u{2}¦é",
            "f¦f¦g¦g¦h¦h¦define¦pushdef¦popdef¦undefine¦defn¦defn¦indir¦builtin¦ifdef¦ifelse¦ifelse¦shift¦\
             len¦index¦substr¦translit¦incr¦decr¦eval¦divert¦undivert¦m4wrap¦dnl¦format",
        )
    };
    program(part, joined(part(), 1..5))
}

/// Programs that hand lists around, and put them next to whatever could read them wrongly.
fn with_lists() -> impl Strategy<Value = String> {
    let part = || {
        balanced(
            "$@¦$@¦$@¦$@¦\u{1}$@\u{2}¦ shift($@)¦ shift(shift($@))¦$1¦$2¦$#¦$*¦,¦,¦ ¦x¦~¦<¦>¦!¦#$@\n¦ dnl $@\n¦\
             \u{1}\u{2}¦ defn(\u{1}len\u{2})¦ ifelse($#,1,,\u{1}$0(shift($@))\u{2})",
            "g¦h¦h¦k¦k¦k¦shift¦ifelse¦ifdef¦m4wrap",
        )
    };
    let argument = one_of(
        "~¦~¦~¦a¦¦ b¦\u{1} ~\u{2}¦\u{1}a,b\u{2}¦\u{1}\u{1}k\u{2}\u{2}¦(~,k)¦~\n¦\u{1}#\u{2}¦\u{1})\u{2}¦~<¦~>¦a\u{2}",
    );
    let change = one_of(
        "¦¦¦¦¦¦changecom¦changecom(\u{1},\u{2},.)¦changecom(\u{1}(\u{1}\u{2}\u{2})¦changequote({,})¦changequote(,)",
    );
    let call = (vec(argument, 1..7), change).prop_map(|(arguments, change)| {
        let show = "define(\u{1}k\u{2},\u{1}$#:$1|$2|$3|$@.\u{2})";
        format!(
            "{show}define(\u{1}e\u{2},\u{1}f($@){change} k($@)\u{2})e({})",
            arguments.join(",")
        )
    });
    program(part, call)
}

/// Delimiters of all sorts, in any order.
fn soup() -> impl Strategy<Value = String> {
    joined(
        one_of(
            "`¦'¦`'¦(¦)¦)¦,¦,¦ ¦\n¦#¦a¦b¦1¦[¦]¦<¦<<¦>¦/*¦*/¦$1¦$@¦~¦dnl¦ f¦ f(¦ shift(¦ changequote(¦ changecom(¦\
             changequote¦changequote([,])¦changequote(<<,>)¦changequote(`((',`))')¦changequote(` ',b)¦\
             changequote(`,',>)¦changequote(,>)¦changecom(/*,*/)¦changecom(ab)¦changecom(` a',1)¦changecom(`(')",
        ),
        0..25,
    )
    .prop_map(|soup| format!("define(`f',`<$#:$@>')define(`ab',`a')define(`b',`f($@,$*)'){soup})]')\n"))
}

fn expression() -> impl Strategy<Value = String> {
    let number = one_of("0¦0¦1¦2¦3¦7¦31¦33¦010¦0x7fffffff¦2147483648¦0b101¦0r36:z¦0r1:011¦09¦");
    let operator = one_of("+¦-¦*¦/¦%¦**¦<<¦>>¦<¦<=¦>¦>=¦==¦!=¦&¦^¦|¦&&¦||¦&&¦||¦ - ¦=¦+=");
    number.prop_recursive(5, 16, 2, move |inner| {
        prop_oneof![
            1 => inner.clone().prop_map(|inner| format!("({inner})")),
            1 => (one_of("-¦+¦!¦ ~ "), inner.clone()).prop_map(|(sign, inner)| sign + &inner),
            4 => (inner.clone(), operator.clone(), inner).prop_map(|(a, b, c)| a + &b + &c),
        ]
    })
}

fn eval_call() -> impl Strategy<Value = String> {
    (expression(), one_of("¦¦¦,2¦,16,4¦,36¦,,12¦,10,0¦,37"))
        .prop_map(|(expression, rest)| format!("eval(`{expression}'{rest})\n"))
}

fn format_call() -> impl Strategy<Value = String> {
    let argument = one_of(
        "0¦1¦-1¦7¦65¦300¦70000¦0.5¦2.5¦-0.0¦1e10¦123456.789¦0.00001234¦1e300¦0x1.8p3¦inf¦nan¦abc¦¦ 3¦1x",
    );
    let parts = [
        joined(one_of("-¦+¦ ¦0¦#"), 0..3).boxed(),
        one_of("¦¦1¦8¦20").boxed(),
        one_of("¦¦.¦.0¦.1¦.3¦.17").boxed(),
        one_of("¦¦¦¦l¦h¦hh").boxed(),
        one_of("c¦s¦d¦i¦u¦o¦x¦X¦e¦E¦f¦F¦g¦G¦a¦A¦%¦y").boxed(),
    ];
    (parts, argument).prop_map(|(parts, it)| format!("format(`<%{}>',`{it}')\n", parts.concat()))
}

/// A regex in which no repeated group can be empty, since that gets a warning.
fn regex() -> impl Strategy<Value = String> {
    let atom = || one_of(r"a¦a¦b¦c¦ ¦.¦é¦[ab]¦[^a]¦[]a-c]¦\w¦\W¦\s¦\.¦{");
    let repeat = || one_of("¦¦¦*¦+¦?");
    let piece = move || (atom(), repeat()).prop_map(|(atom, repeat)| atom + &repeat);
    let branch = (atom(), joined(piece(), 0..3)).prop_map(|(first, rest)| first + &rest);
    let group = (vec(branch, 1..3), repeat())
        .prop_map(|(branches, repeat)| format!(r"\({}\){repeat}", branches.join(r"\|")));
    let item = prop_oneof![
        6 => piece(),
        2 => group,
        1 => joined(piece(), 0..3).prop_map(|inner| format!(r"\({inner}\)")),
        2 => one_of(r"^¦$¦\<¦\>¦\b¦\`¦\'¦\|"),
    ];
    joined(item, 0..5)
}

fn regex_call() -> impl Strategy<Value = String> {
    let subject = joined(one_of("a¦a¦a¦b¦b¦c¦ ¦\n¦.¦ab"), 0..9);
    (subject, regex()).prop_map(|(subject, regex)| {
        let arguments = format!("<<{subject}>>,<<{regex}>>");
        format!("regexp({arguments}) patsubst({arguments},<<(\\&|\\1|\\2)>>)\n")
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    #[ignore = "needs m4"]
    fn programs_agree_with_gnu_m4(program in with_all_builtins()) {
        agree(&lengthened(&program))?;
    }

    #[test]
    #[ignore = "needs m4"]
    fn lists_agree_with_gnu_m4(program in with_lists()) {
        agree(&lengthened(&program))?;
    }

    #[test]
    #[ignore = "needs m4"]
    fn odd_delimiters_agree_with_gnu_m4(program in soup()) {
        agree(&lengthened(&program))?;
    }

    #[test]
    #[ignore = "needs m4"]
    fn eval_agrees_with_gnu_m4(calls in joined(eval_call(), 1..10)) {
        agree(&calls)?;
    }

    #[test]
    #[ignore = "needs m4"]
    fn format_agrees_with_gnu_m4(calls in joined(format_call(), 1..20)) {
        agree(&calls)?;
    }

    #[test]
    #[ignore = "needs m4"]
    fn regexes_agree_with_gnu_m4(calls in joined(regex_call(), 1..10)) {
        agree(&format!("changequote(<<,>>){calls}"))?;
    }

    /// A file is read in portions.
    #[test]
    fn the_end_of_a_portion_changes_nothing(
        program in prop_oneof![soup(), with_all_builtins()],
        at in 1_usize..1000,
    ) {
        let outcomes = with_iperl(&format!("dnl\n{program}")).zip(with_iperl(&cut(&program, at)));
        are_alike(outcomes)?;
    }

    /// Short lists are copied, and long ones are passed on by reference.
    #[test]
    fn the_length_of_a_list_changes_nothing_else(program in with_lists()) {
        let linked = with_iperl(&lengthened(&program)).map(|outcome| Outcome {
            output: outcome.output.replace(&lengthened(LONG), LONG),
            ..outcome
        });
        are_alike(with_iperl(&program).zip(linked))?;
    }
}

/// A copy of the rest of the list in each step would be far more text than the bound allows.
#[test]
fn a_list_is_walked_without_being_copied() {
    let list: Vec<_> = (0..1000).map(|number| format!("{number:04}")).collect();
    for body in [
        "$1 ifelse($#,1,,`w(shift($@))')",
        "ifelse(`$@',`',,`$1 ifelse(`$2',,,`w(shift($@))')')",
        "$1 ifelse($2,,,`indir(`w',shift($@))')",
    ] {
        let program = format!("define(`w',`{body}')w({})", list.join(","));
        let longer = program.replace('`', "<<").replace('\'', ">>");
        for program in [program, format!("changequote(<<,>>){longer}")] {
            let outcome = with_iperl(&program).unwrap_or_else(|| panic!("{body} is not linear"));
            assert_eq!(outcome.output, list.join(" ") + " ");
        }
    }
}
