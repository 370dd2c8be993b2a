//! Uses iperl twice: in `build.rs` to make a table, and here to render a report from it.

include!(concat!(env!("OUT_DIR"), "/primes.rs"));

fn main() -> iperl::Result<()> {
    let mut engine = iperl::Engine::with_limits(iperl::Limits::safe())?;
    engine.set("primes", &PRIMES)?;
    engine.add_function("binary", |(n,): (u32,)| Ok::<_, String>(format!("{n:b}")))?;
    let report =
        iperl::Input::text("!<#primes>! primes; the last is !<binary(primes[#primes])>!\n");
    engine.render(&report, std::io::stdout())
}
