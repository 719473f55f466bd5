"""Fits a classifier with scikit-learn, and turns it into a head."""

import warnings
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.table import parts


class Classifier(NamedTuple):
    """A fitted estimator, and how its features were standardised."""

    estimator: Any
    mean: Floats
    scale: Floats
    head: parts.Head

    def predict(self, features: Floats) -> Ints:
        """scikit-learn's own answer."""
        return np.asarray(self.estimator.predict((features - self.mean) / self.scale))


def _estimator(name: str, classes: int, seed: int) -> Any:
    """Every class is taken as equally likely, however many trials it has."""
    even, weighted = np.full(classes, 1 / classes), {"class_weight": "balanced", "random_state": seed}
    choices: dict[str, tuple[str, str, dict[str, Any]]] = {
        "lda": (
            "discriminant_analysis",
            "LinearDiscriminantAnalysis",
            {"solver": "lsqr", "shrinkage": "auto", "priors": even},
        ),
        "svm": ("svm", "LinearSVC", {"dual": False, **weighted}),
        "sgd": ("linear_model", "SGDClassifier", {"max_iter": 1000, "tol": 1e-3, **weighted}),
        "logistic": ("linear_model", "LogisticRegression", {"max_iter": 1000, **weighted}),
        "mlp": (
            "neural_network",
            "MLPClassifier",
            {"hidden_layer_sizes": (100,), "max_iter": 500, "tol": 1e-4, "random_state": seed},
        ),
        "gaussian": ("naive_bayes", "GaussianNB", {"priors": even, "var_smoothing": 1e-3}),
    }
    module, kind, settings = choices[name]
    return getattr(import_module(f"sklearn.{module}"), kind)(**settings)


def per_class(weights: Floats, biases: Floats) -> tuple[Floats, Floats]:
    """One row a class, where two classes share a single row."""
    if len(biases) > 1:
        return weights, biases
    return np.vstack([-weights, weights]) / 2, np.concatenate([-biases, biases]) / 2


def _head(name: str, estimator: Any, mean: Floats, scale: Floats, standard: Floats) -> parts.Head:
    if name == "gaussian":
        variances = np.maximum(estimator.var_, 1e-12)
        biases = -0.5 * np.log(variances).sum(axis=1)
        return parts.Gaussian(estimator.theta_ * scale + mean, 0.5 / variances / scale**2, biases)
    if name == "mlp":
        first = estimator.coefs_[0].T / scale
        last = per_class(estimator.coefs_[1].T, estimator.intercepts_[1])
        return parts.Hidden(first, estimator.intercepts_[0] - first @ mean, *last)
    weights, biases = per_class(estimator.coef_, estimator.intercept_)
    if name in ("svm", "sgd"):  # a margin is no logit; a unit spread makes it a usable one, with the same winner
        spread = (standard @ weights.T).std() + 1e-12
        weights, biases = weights / spread, biases / spread
    return parts.Linear(weights / scale, biases - weights / scale @ mean)


def fit_classifier(name: str, features: Floats, truth: Ints, seed: int = 0) -> Classifier:
    mean, scale = features.mean(axis=0), features.std(axis=0)
    scale[scale < 1e-6 * (1 + np.abs(mean))] = 1
    standard = (features - mean) / scale
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the iteration limits are part of the published recipes
        estimator = _estimator(name, int(truth.max()) + 1, seed).fit(standard, truth)
    return Classifier(estimator, mean, scale, _head(name, estimator, mean, scale, standard))
