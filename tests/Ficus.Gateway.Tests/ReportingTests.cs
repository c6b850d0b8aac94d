using System.Text;
using Ficus.Gateway.Concurrency;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class ReportingTests
{
    [Theory]
    [InlineData(true, 60, 0)]
    [InlineData(false, 0, 60)]
    public async Task Ids_need_no_rule_unless_learning_is_turned_off(bool learns, int noise, int mismatched)
    {
        await using var gateway = await ShadowingAsync(
            FileWith($"compare: {{ learnNoise: {learns}, rechecksPerSecond: 2 }}")
        );
        gateway.Legacy.AnswerJson(_ => new { id = Guid.NewGuid(), price = 1 });
        gateway.Service.AnswerJson(_ => new { price = 1, id = Guid.NewGuid() });

        await Task.WhenAll(Enumerable.Range(0, 60).Select(id => gateway.GetAsync($"/api/orders/{id}")));

        var report = await gateway.ReportAsync(60);
        Assert.Equal(noise, report.Noise);
        Assert.Equal(mismatched, report.Mismatched);
        Assert.Equal("$.id", Assert.Single(learns ? report.LearnedNoise : report.Discrepancies).Path);
        Assert.Equal(learns, gateway.Legacy.Seen.Any(request => request.Headers.ContainsKey("X-Ficus-Recheck")));
    }

    [Fact]
    public async Task A_stock_level_that_moved_once_does_not_become_noise_for_good()
    {
        await using var gateway = await ShadowingAsync();
        var answers = 0;
        gateway.Legacy.AnswerJson(_ => new { stock = Interlocked.Increment(ref answers) == 1 ? 10 : 9 });
        gateway.Service.AnswerJson(_ => new { stock = 77 });

        await gateway.GetAsync();
        await gateway.ReportAsync(1);
        await gateway.GetManyAsync(30);

        Assert.Equal(30, (await gateway.ReportAsync(31)).Mismatched);
    }

    [Fact]
    public async Task Rechecks_and_log_events_keep_to_their_rate()
    {
        // With its stopwatch stopped, the gateway gets one second's allowance and no more.
        await using var gateway = await With(
                (services, _) => services.AddSingleton<TimeProvider>(new StoppedStopwatch())
            )
            .RunAsync(FileWith("shadow: { concurrency: 1 }, compare: { rechecksPerSecond: 5 }"));
        await gateway.ChangeAsync("shadow");
        gateway.Legacy.AnswerJson(_ => new { price = 1 });
        gateway.Service.AnswerJson(_ => new { price = 2 });

        await gateway.GetManyAsync(50);

        Assert.Equal(50, (await gateway.ReportAsync(50)).Mismatched);
        Assert.Equal(5, gateway.Legacy.Seen.Count(request => request.Headers.ContainsKey("X-Ficus-Recheck")));
        var events = gateway.Log.Entries.Where(entry => entry.Name == "Mismatch").ToList();
        Assert.Equal(2, events.Count);
        Assert.Equal("orders", events[0].Fields["Route"]);
        Assert.Equal("GET /api/orders/{id}", events[0].Fields["Endpoint"]);
        Assert.Equal("value", events[0].Fields["Kind"]);
        Assert.Equal("$.price", events[0].Fields["Path"]);
    }

    [Fact]
    public async Task Comparisons_that_wait_for_a_recheck_leave_without_one_once_others_have_settled_their_fields()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { concurrency: 100, timeout: 5m }, compare: { rechecksPerSecond: 2 }")
        );
        var release = new TaskCompletionSource();
        gateway.Legacy.AnswerJson(_ => new { id = Guid.NewGuid(), price = 1 });
        gateway.Service.Handler = async context =>
        {
            await release.Task;
            await context.Response.WriteAsJsonAsync(new { id = Guid.NewGuid(), price = 2 });
        };
        await gateway.GetManyAsync(100);
        await Eventually.Async(() => gateway.Service.Seen.Count == 100);

        release.SetResult();

        var report = await gateway.ReportAsync(100);
        Assert.Equal("$.price", Assert.Single(report.Discrepancies).Path);
        Assert.Equal(100, report.Mismatched);
        Assert.Equal("$.id", Assert.Single(report.LearnedNoise).Path);
        Assert.InRange(gateway.Legacy.Seen.Count(request => request.Headers.ContainsKey("X-Ficus-Recheck")), 3, 50);
    }

    [Fact]
    public async Task The_pacer_refills_with_time_and_says_how_many_it_refused()
    {
        var time = new FakeTimeProvider();
        var pacer = new Throttle(perSecond: 2, time);

        Assert.Equal(2, Enumerable.Range(0, 9).Count(_ => pacer.TryTake(out var _)));
        var waiting = pacer.WaitAsync(CancellationToken.None);
        Assert.False(waiting.IsCompleted);
        time.Advance(TimeSpan.FromSeconds(1));
        await waiting;

        Assert.True(pacer.TryTake(out var refused));
        Assert.Equal(7, refused);
        Assert.False(pacer.TryTake(out _));
    }

    [Fact]
    public async Task Discrepancies_are_ranked_and_count_responses_not_elements()
    {
        await using var gateway = await ShadowingAsync();
        gateway.Legacy.AnswerJson(_ => new
        {
            items = Enumerable.Range(1, 5).Select(id => new { id, price = 10 }),
            note = "a",
        });
        gateway.Service.AnswerJson(context => new
        {
            items = Enumerable.Range(1, 5).Select(id => new { id, price = 11 }),
            note = context.Request.Path == "/api/orders/2" ? "b" : "a",
        });

        await gateway.GetManyAsync(8);

        var report = await gateway.ReportAsync(8);
        Assert.Equal(
            [("$.items[*].price", 8L, 3), ("$.note", 1L, 1)],
            report.Discrepancies.Select(group => (group.Path, group.Count, group.Examples.Count))
        );
        Assert.True(report.LegacyLatency.P50 > 0 && report.ServiceLatency.P99 > 0);
    }

    [Fact]
    public async Task A_reset_starts_a_new_window_keeps_the_old_and_takes_no_straggler_from_it()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { timeout: 5m }"));
        var release = new TaskCompletionSource();
        gateway.Service.Handler = _ => release.Task;
        await gateway.GetAsync();

        await gateway.ChangeAsync("reset");
        gateway.Service.Handler = gateway.Legacy.Handler;
        await Eventually.Async(() => gateway.Service.Seen.Count == 1);
        release.SetResult();
        await gateway.GetManyAsync(2);

        var report = await gateway.ReportAsync(2);
        Assert.Equal(2, report.Window.Number);
        Assert.Equal(2, report.Compared);
        Assert.Equal(2, report.Matched);
        Assert.Equal(1, Assert.Single(report.History).Compared);
    }

    [Fact]
    public async Task No_credential_or_personal_datum_reaches_the_store_the_report_or_the_log()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { writes: true }", "redact: { fields: [loyalty], patterns: ['NHS[0-9]+'] }")
        );
        static RequestDelegate Answer(string side) =>
            context =>
            {
                context.Response.Headers.SetCookie = $"{side}=SECRET";
                context.Response.Headers["X-Api-Key"] = $"SECRET{side}";
                context.Response.Headers.Location = $"/next?access_token=SECRET{side}";
                return context.Response.WriteAsJsonAsync(
                    new Dictionary<string, object>
                    {
                        ["password"] = $"SECRET{side}",
                        ["loyalty"] = $"SECRET{side}",
                        ["note"] = $"{side} SECRET@example.com NHS1234",
                        [side] = new { token = "SECRET" },
                        ["byMail"] = new Dictionary<string, string> { ["SECRET@example.com"] = side },
                    }
                );
            };
        gateway.Legacy.Handler = Answer("old");
        gateway.Service.Handler = Answer("new");
        string[] headers =
        [
            "Authorization: Basic SECRET",
            "Cookie: sid=SECRET",
            "X-Custom: SECRET",
            "X-User-Id: SECRET",
        ];

        await gateway.GetAsync("/api/orders/SECRET%40example.com?api_key=SECRET&page=2", headers);
        await gateway.GetAsync("/elsewhere/SECRET@example.com?token=SECRET");
        (
            await gateway.SendAsync(
                "POST",
                "/api/orders",
                new StringContent("""{"card":{"cvv":"SECRET"},"qty":2}""", Encoding.UTF8, "application/json"),
                headers
            )
        ).Dispose();

        Assert.Equal(10, (await gateway.ReportAsync(2)).Discrepancies.Count);
        var shown =
            await gateway.Admin.GetStringAsync("/api/v1/routes/orders/report")
            + await gateway.Admin.GetStringAsync("/api/v1/status");
        await gateway.StopAsync();
        var stored = string.Concat(
            Directory.GetFiles(gateway.Folder.Root, "ficus.db*").Select(file => File.ReadAllText(file, Encoding.Latin1))
        );
        Assert.All([shown, stored], text => Assert.Contains("page=2", text, StringComparison.Ordinal));
        Assert.All([shown, stored, .. gateway.Log.Entries.Select(entry => entry.Message)], text =>
            Assert.DoesNotMatch("SECRET|NHS1234", text)
        );
    }

    [Fact]
    public async Task Unmatched_traffic_is_grouped_survives_a_restart_and_leaves_the_list_once_it_has_a_route()
    {
        await using var gateway = await StartAsync();
        foreach (var path in new[] { "/users/1?a", "/users/22", "/about", "/api/orders" })
        {
            await gateway.GetAsync(path);
        }

        await gateway.RestartAsync();
        var before = (await gateway.StatusAsync()).Unmatched;
        gateway.Save(FileWith(top: "  users: { paths: '/users/{id}' }"));

        Assert.Equal(
            [("/users/{id}", 2L), ("/about", 1L)],
            before.Top.Select(endpoint => (endpoint.Template, endpoint.Count))
        );
        Assert.Equal("/about", Assert.Single((await gateway.StatusAsync()).Unmatched.Top).Template);
    }

    private sealed class StoppedStopwatch : TimeProvider
    {
        public override long GetTimestamp() => 0;
    }
}
