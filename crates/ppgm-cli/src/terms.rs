//! The library's messages name what to call in Rust. The command's users need the flag that does the same.

const FLAGS: [(&str, &str); 15] = [
    ("`Method::Riccati`", "--method riccati"),
    ("`Method::LqPgm`", "--method lq-pgm"),
    ("`Method::Deep`", "--method deep"),
    ("`Method::Paper`", "--method paper"),
    ("`Method::Grid`", "--method grid"),
    ("`Solver::resume`", "--resume"),
    ("`Solver::start_from`", "--start-from"),
    ("`Solver::tolerance`", "--tolerance"),
    ("`Evaluator::gap`", "--gap"),
    ("`Evaluator::steps`", "--steps"),
    ("`load_problem_with`", "--set"),
    ("`max_gap`", "--max-gap"),
    ("`DeepSolver::run` returns this policy", "the policy is saved"),
    (", another step size or learning rate in `PaperSettings`,", ""),
    ("`DeepSolver::new`", "--method deep"),
];

pub fn as_flags(message: impl ToString) -> String {
    FLAGS.iter().fold(message.to_string(), |message, (term, flag)| message.replace(term, flag))
}
