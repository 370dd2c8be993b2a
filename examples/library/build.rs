fn main() -> iperl::Result<()> {
    iperl::cargo::render("text", "src/primes.rs.in").map(drop)
}
