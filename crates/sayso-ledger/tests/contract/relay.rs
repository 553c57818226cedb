//! A relay on loopback between a ledger and PostgreSQL, which fails on demand.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::support::Place;

#[derive(Clone, Copy)]
pub enum Fault {
    None,
    /// Swallows everything, and keeps the connection open.
    Silence,
    /// Hangs up rather than pass on these bytes to the server.
    CutRequest(&'static str),
    /// The same, from the server.
    CutAnswer(&'static str),
}

pub struct Relay {
    pub location: String,
    fault: Arc<Mutex<Fault>>,
}

impl Relay {
    pub fn to(place: &Place) -> Self {
        let server = place.server().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let location = place.location.replace(&server, &address) + "&sslmode=disable";
        let relay = Self { location, fault: Arc::new(Mutex::new(Fault::None)) };
        let fault = relay.fault.clone();
        thread::spawn(move || {
            for client in listener.incoming().map(Result::unwrap) {
                let server = TcpStream::connect(&server).unwrap();
                for (from, to, asking) in [(&client, &server, true), (&server, &client, false)] {
                    let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                    let fault = fault.clone();
                    thread::spawn(move || pass(from, to, asking, &fault));
                }
            }
        });
        relay
    }

    pub fn set(&self, fault: Fault) {
        *self.fault.lock().unwrap() = fault;
    }
}

fn pass(mut from: TcpStream, mut to: TcpStream, asking: bool, fault: &Mutex<Fault>) {
    let mut buffer = [0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let holds = |text| String::from_utf8_lossy(&buffer[..length]).contains(text);
        let fault = *fault.lock().unwrap();
        match fault {
            Fault::Silence => {}
            Fault::CutRequest(text) if asking && holds(text) => break,
            Fault::CutAnswer(text) if !asking && holds(text) => break,
            _ => _ = to.write_all(&buffer[..length]),
        }
    }
    _ = from.shutdown(Shutdown::Both);
    _ = to.shutdown(Shutdown::Both);
}
