//! AuthZEN's evaluations, one at a time and in batches.

use std::sync::Arc;

use axum::http::Method;
use sayso::Request;
use sayso::authzen::Answer;
use sayso::durable::{Pending, Receipt, Write};
use sayso::internal::{Batch, Evaluation, Question};

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Problem, Route};
use crate::openapi::shapes;

/// So few decisions take less time than handing them to another thread would.
const SMALL_BATCH: usize = 16;

pub fn routes() -> Vec<Route> {
    let decide = AnyOf(&[Scope::Decide]);
    let routes = [
        Route::new(Method::POST, "/access/v1/evaluation", decide, evaluation)
            .named("evaluate", "Decides one request. `record` and `explain` need their scopes too.")
            .takes::<shapes::Evaluation>(),
        Route::new(Method::POST, "/access/v1/evaluations", decide, evaluations)
            .named("evaluateBatch", "Decides several requests, in order.")
            .takes::<shapes::Evaluations>(),
    ];
    routes.map(|route| route.for_people().writing().routine()).into()
}

async fn evaluation(call: Arc<Call>) -> Result<Json<shapes::Answer>, Problem> {
    let evaluation = call.reading(|call| Ok(Evaluation::parse(call.text()?)?)).await?;
    answer_one(&call, evaluation, Write::act).await
}

async fn evaluations(call: Arc<Call>) -> Result<Json<shapes::Answers>, Problem> {
    let batch = match call.reading(|call| Ok(Question::parse(call.text()?)?)).await? {
        Question::One(evaluation) => return answer_one(&call, evaluation, Write::act).await,
        Question::Several(batch) => batch,
    };
    // All of it is allowed before any of it is recorded.
    let items = || batch.items().iter().flatten();
    items().try_for_each(|item| call.caller.may_ask(item))?;
    call.reach(items().map(Evaluation::min_position).max().unwrap_or(0)).await?;

    if items().any(Evaluation::records) {
        return record_batch(&call, Arc::new(batch)).await;
    }
    let is_small = batch.items().len() <= SMALL_BATCH && !items().any(Evaluation::explains);
    let work = move |call: &Call| Ok(Json::shaped(&check_batch(call, &batch)));
    if is_small { call.reading(work).await } else { call.slowly(work).await }
}

/// `manner` makes the write, if the evaluation is to be recorded.
pub async fn answer_one<Shape: 'static>(
    call: &Arc<Call>,
    evaluation: Evaluation,
    manner: fn(Request) -> Write,
) -> Result<Json<Shape>, Problem> {
    call.caller.may_ask(&evaluation)?;
    call.reach(evaluation.min_position()).await?;
    if evaluation.records() {
        let write = recording(manner(evaluation.request().clone()), &evaluation);
        let receipt = call.queue(write)?.await?;
        return Ok(Json::shaped(&recorded(call, &receipt)?).repeated(receipt.is_repeat()));
    }
    let explains = evaluation.explains();
    let work = move |call: &Call| Ok(Json::shaped(&check(call, &evaluation)));
    if explains { call.slowly(work).await } else { call.reading(work).await }
}

fn check(call: &Call, evaluation: &Evaluation) -> Answer {
    let (outcome, answer) = if evaluation.explains() {
        let explanation = call.sayso().explain(evaluation.request());
        (explanation.decision().outcome(), Answer::from(explanation))
    } else {
        let decision = call.sayso().check(evaluation.request());
        (decision.outcome(), decision.into())
    };
    call.app.metrics.count_decision(outcome);
    answer.enforceable(evaluation)
}

fn check_item(call: &Call, item: &Result<Evaluation, sayso::Error>) -> Answer {
    item.as_ref().map_or_else(Answer::bad_request, |item| check(call, item).bare())
}

fn has_stopped(batch: &Batch, answers: &[Answer]) -> bool {
    answers.last().is_some_and(|last| Some(last.permits()) == batch.stops_at())
}

fn check_batch(call: &Call, batch: &Batch) -> Answer {
    let mut answers = Vec::with_capacity(batch.items().len());
    for item in batch.items() {
        answers.push(check_item(call, item));
        if has_stopped(batch, &answers) {
            break;
        }
    }
    Answer::several(answers)
}

/// An action, with the explanation and the override that `evaluation` asks for.
pub fn recording(write: Write, evaluation: &Evaluation) -> Write {
    let write = if evaluation.explains() { write.explained() } else { write };
    match evaluation.overriding() {
        Some(reason) => write.overriding(reason),
        None => write,
    }
}

pub fn recorded(call: &Call, receipt: &Receipt) -> Result<Answer, Problem> {
    let decision = receipt.decision().ok_or_else(|| Problem::fault("no decision was recorded"))?;
    if !receipt.is_repeat() {
        call.app.metrics.count_decision(decision.outcome());
    }
    Ok(receipt.explanation().map_or_else(|| decision.clone().into(), |why| why.clone().into()))
}

/// Each item sees those before it. Writes in a row are queued together, and so share a commit.
async fn record_batch(
    call: &Arc<Call>,
    batch: Arc<Batch>,
) -> Result<Json<shapes::Answers>, Problem> {
    let fingerprint = call.reading(|call| Ok(call.fingerprint())).await?;
    let (mut answers, mut queued, mut writes, mut is_repeat) = (Vec::new(), Vec::new(), 0, false);
    for (index, item) in batch.items().iter().enumerate() {
        if let Some(item) = item.as_ref().ok().filter(|item| item.records()) {
            let write = recording(Write::act(item.request().clone()), item);
            let write = call.queue_nth(write, writes, &fingerprint)?;
            if writes == 0 {
                // Nothing is recorded yet, so what is no fault of this item's can fail the whole.
                let receipt = match write.await {
                    Err(error) if error.kind() != sayso::ErrorKind::Invalid => {
                        return Err(error.into());
                    }
                    receipt => receipt,
                };
                is_repeat = receipt.as_ref().is_ok_and(Receipt::is_repeat);
                answers.push(recorded_item(call, receipt));
            } else {
                queued.push(write);
            }
            writes += 1;
        } else {
            settle(call, &mut queued, &mut answers).await;
            let batch = batch.clone();
            answers
                .push(call.slowly(move |call| Ok(check_item(call, &batch.items()[index]))).await?);
        }
        if batch.stops_at().is_some() {
            settle(call, &mut queued, &mut answers).await;
            if has_stopped(&batch, &answers) {
                break;
            }
        }
    }
    settle(call, &mut queued, &mut answers).await;
    Ok(Json::shaped(&Answer::several(answers)).repeated(is_repeat))
}

async fn settle(call: &Call, queued: &mut Vec<Pending<Receipt>>, answers: &mut Vec<Answer>) {
    for write in queued.drain(..) {
        answers.push(recorded_item(call, write.await));
    }
}

fn recorded_item(call: &Call, receipt: Result<Receipt, sayso::Error>) -> Answer {
    let answer = receipt.map_err(Problem::from).and_then(|receipt| recorded(call, &receipt));
    answer.unwrap_or_else(|problem| {
        let problem = problem.told_to(&call.caller);
        Answer::failed(problem.status.as_u16(), problem.message())
    })
}
