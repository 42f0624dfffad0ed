//! Prio3Histogram with two servers, on one thread and with no network. Prints the CPU time in
//! microseconds and the bytes uploaded, each for one client, as JSON.
//!   prio-peer BUCKETS CLIENTS

use prio::codec::Encode;
use prio::vdaf::prio3::{optimal_chunk_length, Prio3Histogram};
use prio::vdaf::{Aggregatable, Aggregator, Client, Collector, VerifyTransition};
use std::error::Error;

const CONTEXT: &[u8] = b"benchmark";
const VERIFY_KEY: [u8; 32] = [1; 32];

fn cpu_microseconds() -> Result<f64, Box<dyn Error>> {
    std::thread::yield_now(); // The kernel brings the figure up to date when it schedules.
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat")?;
    let nanoseconds: f64 = figures.split(' ').next().unwrap_or("").parse()?;
    Ok(nanoseconds / 1e3)
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Result<Vec<usize>, _> = std::env::args().skip(1).map(|a| a.parse()).collect();
    let [buckets, clients] = args?[..] else {
        return Err("usage: prio-peer BUCKETS CLIENTS".into());
    };
    let vdaf = Prio3Histogram::new_histogram(2, buckets, optimal_chunk_length(buckets))?;

    let start = cpu_microseconds()?;
    let mut reports = Vec::new();
    let mut bytes = 0;
    for client in 0..clients {
        let nonce = (client as u128).to_le_bytes();
        let (public, inputs) = vdaf.shard(CONTEXT, &7, &nonce)?;
        bytes += public.get_encoded()?.len();
        for input in &inputs {
            bytes += input.get_encoded()?.len();
        }
        reports.push((nonce, public, inputs));
    }

    let sharded = cpu_microseconds()?;
    let mut sums = [vdaf.aggregate_init(&()), vdaf.aggregate_init(&())];
    for (nonce, public, inputs) in &reports {
        let verify = |server: usize| {
            let input = &inputs[server];
            vdaf.verify_init(&VERIFY_KEY, CONTEXT, server, &(), nonce, public, input)
        };
        let (states, shares): (Vec<_>, Vec<_>) = [verify(0)?, verify(1)?].into_iter().unzip();
        let message = vdaf.verifier_shares_to_message(CONTEXT, &(), shares)?;
        for (state, sum) in states.into_iter().zip(&mut sums) {
            if let VerifyTransition::Finish(output) =
                vdaf.verify_next(CONTEXT, state, message.clone())?
            {
                sum.accumulate(&output)?;
            }
        }
    }
    assert_eq!(vdaf.unshard(&(), sums, clients)?[7], clients as u128);

    let count = clients as f64;
    println!(
        r#"{{"client": {}, "server": {}, "bytes_up": {}}}"#,
        (sharded - start) / count,
        (cpu_microseconds()? - sharded) / count,
        bytes / clients
    );
    Ok(())
}
