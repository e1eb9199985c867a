//! The lines of the uplink protocol.
#![no_main]

#[path = "../../src/sinks/uplink/line.rs"]
mod line;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(line) = text.parse::<line::Line>() {
        assert_eq!(line.to_string().parse::<line::Line>().unwrap(), line);
    }
});
