"""`@cached` inside the frameworks that users put it in. Everything in this folder touches only public names."""

import asyncio
import copy
import functools
import inspect
import pickle
import types
import typing
import weakref
from unittest import mock

import pytest

import oag


@oag.cached
def rate(x: int = 1) -> int:
    """A rate."""
    return x


class Shop:
    @oag.cached
    def price(self, x):
        return [x]

    @oag.cached
    def __secret(self):
        return 7


def test_pydantic_takes_it_for_a_method_and_validates_its_calls():
    import pydantic

    class Item(pydantic.BaseModel, frozen=True):
        count: int

        @oag.cached
        def total(self):
            return [self.count]

    assert Item(count=2).total() is Item(count=2).total()
    assert pydantic.validate_call(rate)("3") == 3


def test_django_writes_it_into_a_migration_and_connects_it_to_a_signal():
    from django.conf import settings
    from django.db.migrations.serializer import serializer_factory
    from django.dispatch import Signal

    class Listener:
        @oag.cached
        def hear(self, **named):
            return "heard"

    if not settings.configured:
        settings.configure()
    assert serializer_factory(rate).serialize()[0] == f"{__name__}.rate"
    signal, listener = Signal(), Listener()
    signal.connect(listener.hear)
    assert [answer for _, answer in signal.send(None)] == ["heard"]
    assert signal.disconnect(listener.hear)


def test_celery_runs_it_as_a_task():
    import celery

    rate.cache_clear()
    task = celery.Celery(broker="memory://").task(rate)
    assert ([task.apply((2,)).get() for _ in range(2)], rate.cache_info().hits) == ([2, 2], 1)


def test_prometheus_times_it():
    import prometheus_client

    registry = prometheus_client.CollectorRegistry()
    timed = prometheus_client.Summary("rate", "Its time.", registry=registry).time()(rate)
    assert (timed(4), registry.get_sample_value("rate_count")) == (4, 1)


@pytest.mark.parametrize("is_async", [False, True])
def test_starlette_serves_it_as_an_endpoint(is_async):
    from starlette.responses import PlainTextResponse
    from starlette.routing import Route

    def page(request):
        return PlainTextResponse("hello")

    async def async_page(request):
        return page(request)

    async def send(message):
        sent.append(message.get("body"))

    sent, endpoint = [], oag.cached(key=lambda request: request.method)(async_page if is_async else page)
    for _ in range(2):
        asyncio.run(Route("/", endpoint).handle({"type": "http", "method": "GET", "headers": []}, None, send))
    assert (sent, endpoint.cache_info().hits) == ([None, b"hello"] * 2, 1)


def test_autospec_binds_it_and_checks_its_arguments():
    with mock.patch.object(Shop, "price", autospec=True) as fake:
        (shop := Shop()).price(1)
        fake.assert_called_once_with(shop, 1)
        with pytest.raises(TypeError):
            shop.price()


@pytest.mark.parametrize("wrapped", [rate.__wrapped__, len, functools.partial(max, 1), Shop().price, Shop])
def test_inspect_takes_it_for_a_function_whatever_it_wraps(wrapped):
    function = oag.cached(wrapped)
    assert (inspect.isfunction(function), inspect.iscoroutinefunction(function)) == (True, False)
    assert isinstance(function.__name__, str)
    assert inspect.getfullargspec(function)
    assert inspect.getclosurevars(function)
    assert dict(inspect.getmembers(function))["cache"] is function.cache


def test_its_hints_and_source_are_those_of_the_function():
    assert typing.get_type_hints(rate) == {"x": int, "return": int}
    assert "A rate." in inspect.getsource(rate)
    assert pickle.loads(pickle.dumps(rate)) is copy.deepcopy(rate) is rate


def test_a_bound_method_behaves_as_one():
    shop = Shop()
    bound, plain = shop.price, types.MethodType(Shop.price, shop)
    assert bound == shop.price == plain == copy.copy(bound) == Shop.price.__get__(shop) != Shop().price
    assert (plain == bound, len({bound, plain, shop.price}), inspect.ismethod(bound)) == (True, 1, True)
    assert (weakref.ref(bound)(), weakref.WeakMethod(bound)()(1)) == (bound, [1])
    assert copy.deepcopy(bound).__self__ is not shop
    assert copy.copy(shop._Shop__secret)() == copy.deepcopy(shop._Shop__secret)() == 7
    assert pickle.loads(pickle.dumps(bound))(2) == [2]
    assert list(inspect.signature(bound).parameters) == ["x"]


def test_the_methods_that_python_binds_by_itself():
    class Unit:
        @oag.cached
        def __new__(cls, name):
            return super().__new__(cls)

        @oag.cached
        def __class_getitem__(cls, item):
            return [cls, item]

        @oag.cached
        def __init_subclass__(cls):
            cls.is_derived = True

    class Derived(Unit):
        pass

    metre = Unit("m")
    assert metre is Unit("m") is metre.__new__(Unit, "m") is not Derived("m")
    assert (Unit[int] is Unit[int], Derived[int], Derived.is_derived) == (True, [Derived, int], True)


def test_cloudpickle_keeps_its_attributes_and_a_cached_class_method():
    import cloudpickle

    class Local:
        @oag.cached
        @classmethod
        def name(cls):
            return cls.__name__

    function = oag.cached(lambda: 1)
    function.version = 3
    twin, kind = pickle.loads(cloudpickle.dumps((function, Local)))
    assert (twin(), twin(), twin.cache_info().hits, twin.version, kind.name()) == (1, 1, 1, 3, "Local")


def test_odd_callables_and_arguments_do_not_disturb_it():
    class Client:
        def __init__(self):
            self._key, self.region = "secret", "north"

        def __call__(self, item):
            return item

        def __float__(self):
            raise NotImplementedError

    function, argument = oag.cached(Client()), Client()
    assert (function(item=1), function(argument), function.region) == (1, argument, "north")
