fn main() {
    let t = std::io::read_to_string(std::io::stdin()).unwrap();
    match slc::quick(&t, 1) {
        Ok(s) => println!("{s}"),
        Err(e) => {
            eprintln!("{e}");
            std::process::exit(2)
        }
    }
}
