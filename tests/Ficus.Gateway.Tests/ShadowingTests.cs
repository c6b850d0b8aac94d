using Ficus.Compare;
using Ficus.Core.Evidence;
using Microsoft.Extensions.DependencyInjection;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed partial class ShadowingTests
{
    [Fact]
    public async Task The_client_gets_legacys_answer_and_the_service_a_marked_copy()
    {
        await using var gateway = await ShadowingAsync(FileWith("compare: { learnNoise: false }"));

        using var response = await gateway.SendAsync(
            "GET",
            "/api/orders/1?a=b",
            null,
            "Authorization: Bearer x",
            "Cookie: a=1; b=2"
        );

        Assert.Equal("legacy", await response.Content.ReadAsStringAsync());
        Assert.False(response.Headers.Contains("Set-Cookie"));
        Assert.Equal(1, (await gateway.ReportAsync(1)).Mismatched);
        var original = Assert.Single(gateway.Legacy.Seen);
        var copy = Assert.Single(gateway.Service.Seen);
        Assert.Equal(
            original.Headers.Append(new("X-Ficus-Shadow", "1")).OrderBy(header => header.Key),
            copy.Headers.OrderBy(header => header.Key)
        );
    }

    [Fact]
    public async Task A_route_is_not_shadowed_before_it_is_told_to_be_nor_after_a_rollback()
    {
        await using var gateway = await StartAsync();

        await gateway.GetAsync();
        await gateway.ChangeAsync("shadow");
        await gateway.GetAsync();
        await gateway.ReportAsync(1);
        await gateway.ChangeAsync("rollback");
        await gateway.GetAsync();

        Assert.Equal(1, (await gateway.ReportAsync(1)).Compared);
        Assert.Single(gateway.Service.Seen);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_write_is_copied_only_by_opt_in_and_never_repeated_to_legacy(bool optsIn)
    {
        await using var gateway = await ShadowingAsync(FileWith($"shadow: {{ writes: {optsIn} }}"));

        (await gateway.SendAsync("DELETE", "/api/orders/1")).Dispose();

        var report = await gateway.ReportAsync(1);
        Assert.Equal(optsIn ? 1 : 0, report.Mismatched);
        Assert.Equal(optsIn ? 0 : 1, report.SkipReasons.GetValueOrDefault(SkipReason.Write));
        Assert.Equal(optsIn ? ["1"] : [], gateway.Service.Seen.Select(request => request.Headers["X-Ficus-Shadow"]));
        Assert.Single(gateway.Legacy.Seen);
    }

    [Fact]
    public async Task Two_requests_on_one_connection_are_answered_while_their_shadows_still_wait()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { timeout: 5m }"));
        var release = new TaskCompletionSource();
        gateway.Service.Handler = _ => release.Task;
        using var client = await RawConnection.OpenAsync(gateway.Address);

        for (var request = 0; request < 2; request++)
        {
            await client.SendAsync("GET /api/orders HTTP/1.1\r\nHost: a\r\n\r\n");
            Assert.Contains("legacy", await client.ReadAsync("0\r\n\r\n"), StringComparison.Ordinal);
        }

        await Eventually.Async(() => gateway.Service.Seen.Count == 2);
        release.SetResult();
        Assert.Equal(2, (await gateway.ReportAsync(2)).Compared);
    }

    [Fact]
    public async Task Copies_still_queued_at_a_rollback_never_reach_the_service()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { concurrency: 1, timeout: 5m }"));
        var release = new TaskCompletionSource();
        gateway.Service.Handler = _ => release.Task;
        await gateway.GetManyAsync(5);
        await Eventually.Async(() => gateway.Service.Seen.Count == 1);

        await gateway.ChangeAsync("rollback");
        release.SetResult();

        Assert.Equal(5, (await gateway.ReportAsync(5)).SkipReasons[SkipReason.Stopped]);
        Assert.Single(gateway.Service.Seen);
        Assert.Equal(5, gateway.Legacy.Seen.Count);
    }

    [Theory]
    [InlineData(true, "unreachable")]
    [InlineData(false, "timed-out")]
    public async Task A_service_that_gives_no_answer_has_failed(bool isDown, string path)
    {
        using var down = new ClosedPort();
        await using var gateway = await ShadowingAsync(
            isDown ? FileWith(service: down.Address) : FileWith("shadow: { timeout: 100ms }")
        );
        gateway.Service.Handler = context => Task.Delay(Timeout.Infinite, context.RequestAborted);

        Assert.Equal("legacy", await gateway.GetAsync());

        var report = await gateway.ReportAsync(1);
        Assert.Equal(1, report.Compared);
        Assert.Equal(1, report.Failed);
        Assert.Equal(0.0, report.MatchRate);
        Assert.Equal("failed", report.Discrepancies[0].Kind);
        Assert.Equal(path, report.Discrepancies[0].Path);
        Assert.Null(report.Discrepancies[0].Rule);
    }

    [Fact]
    public async Task An_answer_that_turns_on_one_sides_validator_is_skipped()
    {
        await using var gateway = await ShadowingAsync();
        static RequestDelegate Tagged(string tag) =>
            context =>
            {
                context.Response.Headers.ETag = tag;
                context.Response.StatusCode = context.Request.Headers.IfNoneMatch == tag ? 304 : 200;
                if (context.Response.StatusCode == 304)
                {
                    return Task.CompletedTask;
                }

                return context.Response.WriteAsync("same");
            };
        gateway.Legacy.Handler = Tagged("\"old\"");
        gateway.Service.Handler = Tagged("\"new\"");

        foreach (var tag in new[] { "old", "new", "stale" })
        {
            await gateway.GetAsync("/api/orders", $"If-None-Match: \"{tag}\"");
        }

        var report = await gateway.ReportAsync(3);
        Assert.Equal(1, report.Compared);
        Assert.Equal(1, report.Matched);
        Assert.Equal(2, report.SkipReasons[SkipReason.Conditional]);
    }

    [Fact]
    public async Task Legacys_304_does_not_hide_a_service_that_fails_and_a_write_that_it_refused_is_not_copied()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { writes: true }"));
        gateway.Legacy.Handler = context =>
            Results.StatusCode(context.Request.Method == "GET" ? 304 : 412).ExecuteAsync(context);
        gateway.Service.Handler = context => Results.StatusCode(500).ExecuteAsync(context);
        using var write = new HttpRequestMessage(HttpMethod.Put, "/api/orders/1")
        {
            Headers = { { "If-Match", "\"old\"" } },
        };

        await gateway.GetAsync("/api/orders", "If-None-Match: \"old\"");
        (await gateway.Client.SendAsync(write)).Dispose();

        var report = await gateway.ReportAsync(2);
        Assert.Equal(1, report.Mismatched);
        Assert.Equal(1, report.SkipReasons[SkipReason.Conditional]);
        Assert.Single(gateway.Service.Seen);
    }

    [Fact]
    public async Task The_gate_waits_for_a_copy_that_hangs_rather_than_go_by_the_quick_matches()
    {
        await using var gateway = await ShadowingAsync(FileWith("gates: { minCompared: 1 }, shadow: { timeout: 3s }"));
        gateway.Legacy.Handler = context => context.Response.WriteAsync("same");
        gateway.Service.Handler = context =>
            context.Request.Query.Count > 0
                ? Task.Delay(Timeout.Infinite, context.RequestAborted)
                : context.Response.WriteAsync("same");
        await gateway.GetAsync();
        await gateway.ReportAsync(1);
        await gateway.GetAsync("/api/orders?hang");
        await Eventually.Async(() => gateway.Service.Seen.Count == 2);

        using var refusal = await gateway.Admin.PostAsync(
            "/api/v1/routes/orders/rollout",
            new StringContent("""{"percent":100}""", null, "application/json")
        );

        Assert.Contains("The match rate is", await refusal.Content.ReadAsStringAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Sampling_copies_a_share_and_counts_the_rest()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { percent: 25 }, compare: { learnNoise: false }")
        );

        await gateway.GetManyAsync(400);

        // More than six standard deviations either way.
        var report = await gateway.ReportAsync(400);
        Assert.InRange(report.Compared, 45, 160);
        Assert.Equal(400L, report.Compared + report.SkipReasons[SkipReason.NotSampled]);
        Assert.Equal((int)report.Compared, gateway.Service.Seen.Count);
    }

    [Fact]
    public async Task During_a_rollout_those_on_legacy_are_still_compared_and_the_gateways_own_headers_are_not()
    {
        await using var gateway = await StartAsync(FileWith("deprecation: { date: 2027-01-01 }"));
        gateway.Legacy.Handler = context => context.Response.WriteAsync("same");
        gateway.Service.Handler = gateway.Legacy.Handler;
        await gateway.ForceRolloutAsync(50);

        await gateway.GetManyAsync(40);

        var onLegacy = gateway.Legacy.Seen.Count;
        Assert.InRange(onLegacy, 1, 39);
        Assert.Equal(onLegacy, (await gateway.ReportAsync(onLegacy)).Matched);
    }

    [Fact]
    public async Task A_users_comparer_decides_its_format_and_blocking_in_it_holds_up_no_client()
    {
        using var comparer = new BlockingComparer();
        await using var gateway = await With((services, _) => services.AddSingleton<IBodyComparer>(comparer))
            .RunAsync(FileWith("compare: { learnNoise: false }"));
        await gateway.ChangeAsync("shadow");

        await gateway.GetManyAsync(50);
        comparer.Release.Set();

        var found = Assert.Single((await gateway.ReportAsync(50)).Discrepancies);
        Assert.Equal("side", found.Kind);
        Assert.Equal("whole", found.Path);
        Assert.Equal(50, found.Count);
        Assert.Equal("ignore: [\"at:whole\"]", found.Rule);
    }

    private sealed class BlockingComparer : IBodyComparer, IDisposable
    {
        public ManualResetEventSlim Release { get; } = new();

        public bool CanCompare(string mediaType) => true;

        public IReadOnlyList<Difference> Compare(BodyPair bodies)
        {
            Release.Wait();
            return [new("side", "whole", bodies.Legacy.Text, bodies.Service.Text)];
        }

        public void Dispose() => Release.Dispose();
    }
}
