using System.Globalization;
using Ficus.AdminApi.Views;
using Ficus.Core.Evidence;

namespace Ficus.InProcess.Tests;

[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design",
    "CA1001",
    Justification = "The runner disposes of it through IAsyncLifetime."
)]
public sealed class ShadowTests : IAsyncLifetime
{
    private TestGateway _gateway = null!;
    private Monolith _app = null!;

    public async Task InitializeAsync()
    {
        _gateway = await TestGateway.ShadowingAsync(FileWith());
        _app = new(_gateway.Admin.BaseAddress);

        // The first call waits for the flag only so long.
        await Eventually.Async(
            async () =>
                (await _app.VisitAsync(orders => Task.FromResult(orders.Write())), await _gateway.ReportAsync(0)),
            seen => seen.Item2.Skipped > 0
        );
    }

    public async Task DisposeAsync()
    {
        await _app.DisposeAsync();
        await _gateway.DisposeAsync();
    }

    [Fact]
    public async Task The_caller_has_legacys_result_while_the_shadow_still_runs_in_a_scope_of_its_own()
    {
        var release = new TaskCompletionSource();
        _app.Read = async call =>
        {
            if (call.Side == "service")
            {
                await release.Task;
            }

            return new
            {
                call.Visit.User,
                call.Visit.HasEnded,
                Price = 1.5.ToString(CultureInfo.CurrentCulture),
                Seen = call.Basket!.With("by the callee").Items.Count,
                call.Basket,
            };
        };
        CultureInfo.CurrentCulture = new("de-DE");
        var basket = new Basket("fern");

        var result = await _app.VisitAsync(orders => orders.ReadAsync(1, basket), "ann");
        basket.With("by the caller, afterwards");
        release.SetResult();

        Assert.Contains("HasEnded = False", $"{result}", StringComparison.Ordinal);
        Assert.Equal(1, (await ComparedAsync(1)).Matched);
        Assert.Equal(3, basket.Items.Count);
    }

    [Fact]
    public async Task Only_methods_marked_safe_run_twice_and_their_arguments_are_shown_redacted()
    {
        Assert.Equal(
            "legacy",
            await _app.VisitAsync(orders => Task.FromResult(orders.TryFind("hunter2", out var side) ? side : ""))
        );
        Assert.Equal(7, await _app.VisitAsync(async orders => await orders.EchoAsync(7)));

        var report = await ComparedAsync(2);
        var example = Assert.Single(Assert.Single(report.Discrepancies).Examples);
        Assert.Equal("$.side", example.Location);
        Assert.Equal("\"service\"", example.Service);
        Assert.Equal("/TryFind?password=[redacted]", example.Url);
        Assert.Equal("""TryFind({"password":"[redacted]"})""", example.Curl);
        Assert.Equal([SkipReason.Write], report.SkipReasons.Keys);
        Assert.All(_app.Writes, side => Assert.Equal("legacy", side));
    }

    [Fact]
    public async Task Exceptions_reach_the_caller_only_from_legacy_and_are_compared()
    {
        var refusal = new ArgumentException("No such order");
        _app.Read = call =>
            (call.Id, call.Side) switch
            {
                (1, _) => throw refusal,
                (2, "service") => Task.FromException<object?>(
                    new InvalidCastException("Not a card: '4111111111111111'")
                ),
                (3, "legacy") => Task.FromException<object?>(refusal),
                _ => Task.FromResult<object?>("fine"),
            };

        Assert.Same(refusal, await Assert.ThrowsAsync<ArgumentException>(() => _app.ReadAsync(1)));
        Assert.Equal("fine", await _app.ReadAsync(2));
        Assert.Same(refusal, await Assert.ThrowsAsync<ArgumentException>(() => _app.ReadAsync(3)));

        var report = await ComparedAsync(3);
        Assert.Equal("Not a card: '[redacted]'", report.Discrepancies[^1].Examples[0].Service);
        Assert.Equal(1, report.Matched);
        Assert.Equal(1, report.Failed);
        Assert.Equal(1, report.Mismatched);
        Assert.Equal(
            ["status 400 -> 200", "failed System.InvalidCastException"],
            report.Discrepancies.Select(group => $"{group.Kind} {group.Path}")
        );
    }

    [Fact]
    public async Task Noise_is_learned_by_running_legacy_again_and_a_burst_raises_no_false_alarm()
    {
        _app.Read = call =>
            Task.FromResult<object?>(new { Id = Guid.NewGuid(), Total = call is { Id: 1, Side: "service" } ? 0 : 10 });
        await _app.ReadAsync(1);
        await ComparedAsync(1);

        await Task.WhenAll(Enumerable.Range(2, 99).Select(id => _app.ReadAsync(id)));

        var report = await Eventually.Async(
            () => _gateway.ReportAsync(0),
            report => report.Compared + report.SkipReasons.GetValueOrDefault(SkipReason.Learning) == 100
        );
        Assert.Equal(1, report.Mismatched);
        Assert.Equal("$.total", Assert.Single(report.Discrepancies).Path);
        Assert.InRange(report.Noise, 9, 99);
    }

    [Fact]
    public async Task What_only_the_callers_scope_holds_does_not_pass_for_noise()
    {
        var caller = new AsyncLocal<int> { Value = 10 };
        _app.Read = call => Task.FromResult<object?>(new { Discount = call.Side == "legacy" ? caller.Value : -999 });

        await _app.ReadAsync();

        Assert.Equal(1, (await ComparedAsync(1)).Mismatched);
    }

    [Fact]
    public async Task Changed_arguments_and_derived_types_are_compared_and_what_json_cannot_show_is_skipped()
    {
        var node = new Node();
        node.Links.AddRange(Enumerable.Range(0, 12).Select(_ => new Node()));
        node.Links.ForEach(link => link.Links.AddRange(node.Links));
        _app.Read = call =>
            Task.FromResult<object?>(
                call.Id switch
                {
                    1 => call.Basket!.With(call.Side).Items.Count,
                    2 => new List<Payment> { call.Side == "legacy" ? new Card(1) : new Cash(1) },
                    3 => new Secretive(call.Side),
                    _ => node,
                }
            );

        foreach (var id in Enumerable.Range(1, 4))
        {
            await _app.VisitAsync(orders => orders.ReadAsync(id, new()));
        }

        var report = await Eventually.Async(
            () => _gateway.ReportAsync(0),
            report => report.Compared == 2 && report.SkipReasons.Count == 3
        );
        Assert.Equal(2, report.Mismatched);
        Assert.Equal(
            [SkipReason.Write, SkipReason.ResponseTooLarge, SkipReason.NotCopyable],
            report.SkipReasons.Keys.Order()
        );
    }

    [Fact]
    public async Task A_shadow_cannot_reach_a_method_that_is_not_marked_safe()
    {
        _app.Read = async call =>
            call.Side == "legacy" ? "legacy" : await _app.VisitAsync(orders => Task.FromResult(orders.Write()));
        var writes = _app.Writes.Count;

        await _app.ReadAsync();
        await _app.VisitAsync(async orders => await orders.EchoAsync(1));
        await ComparedAsync(1);

        await _app.DisposeAsync();
        Assert.Equal(writes, _app.Writes.Count);
        Assert.Equal(1, (await _gateway.ReportAsync(0)).Compared);
    }

    [Fact]
    public async Task A_lazy_result_is_left_for_the_caller_and_counted_as_skipped()
    {
        var runs = 0;
        _app.Read = _ => Task.FromResult<object?>(Enumerable.Range(0, 1).Select(_ => ++runs));

        await _app.ReadAsync();

        await Eventually.Async(
            () => _gateway.ReportAsync(0),
            report => report.SkipReasons.ContainsKey(SkipReason.NotCopyable)
        );
        Assert.Equal(0, runs);
    }

    [Fact]
    public async Task A_shadow_that_blocks_for_ever_times_out_and_then_fills_a_bounded_queue()
    {
        using var never = new ManualResetEventSlim();
        _gateway.Save(FileWith("shadow: { timeout: 50ms, queue: 10 }"));
        await _gateway.StatusAsync();
        await using var app = new Monolith(_gateway.Admin.BaseAddress)
        {
            Read = call =>
                Task.FromResult<object?>(call.Side == "legacy" || never.Wait(Timeout.Infinite, CancellationToken.None)),
        };

        var report = await Eventually.Async(
            async () => true.Equals(await app.ReadAsync()) ? await _gateway.ReportAsync(0) : null,
            report => report is { Failed: 4 } && report.SkipReasons.ContainsKey(SkipReason.QueueFull)
        );
        never.Set();

        Assert.Equal("timed-out", Assert.Single(report!.Discrepancies).Path);
    }

    internal static string FileWith(string route = "") =>
        $$"""
            legacy: LEGACY
            routes: { orders: { inProcess: true, {{route}} } }
            """;

    private Task<ReportView> ComparedAsync(int count) =>
        Eventually.Async(() => _gateway.ReportAsync(0), report => report.Compared == count);

    private abstract record Payment;

    private sealed record Card(int Cents) : Payment;

    private sealed record Cash(int Cents) : Payment;

    private sealed class Secretive(string state)
    {
        public override string ToString() => state;
    }

    private sealed class Node
    {
        public List<Node> Links { get; } = [];
    }
}
