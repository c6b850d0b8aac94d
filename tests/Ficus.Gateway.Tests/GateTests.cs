using Ficus.AdminApi.Views;
using Ficus.Core.Stages;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class GateTests
{
    [Fact]
    public async Task A_rollout_starts_once_the_shadow_evidence_is_in()
    {
        await using var gateway = await ShadowingAsync(FileWith("gates: { minCompared: 5 }"));
        gateway.Service.Handler = gateway.Legacy.Handler;
        await gateway.GetManyAsync(4);
        await gateway.ReportAsync(4);

        var refusal = await RefusedAsync(gateway, "rollout", new { percent = 10 });
        await gateway.ChangeAsync("rollout", new { percent = 0 });
        await RefusedAsync(gateway, "rollout", new { percent = 10 });
        await gateway.GetAsync();
        await gateway.ReportAsync(5);

        Assert.Equal("4 of the 5 comparisons needed are in.", refusal.Missing);
        Assert.Equal(Stage.Rollout, (await gateway.ChangeAsync("rollout", new { percent = 10 })).Stage);
    }

    [Fact]
    public async Task Force_needs_a_reason_and_is_audited_with_what_it_overruled()
    {
        await using var gateway = await ShadowingAsync();

        await ReadAsync<ProblemView>(
            await gateway.PostAsync(
                "rollout",
                new
                {
                    percent = 10,
                    force = true,
                    reason = " ",
                }
            ),
            HttpStatusCode.BadRequest
        );
        await gateway.ChangeAsync(
            "rollout",
            new
            {
                percent = 10,
                force = true,
                reason = "launch day",
                actor = "ops",
            }
        );

        var entries = (await gateway.AuditAsync()).Entries;
        Assert.Equal(["rollout", "shadow", "add"], entries.Select(entry => entry.Action));
        Assert.Equal(
            new(
                entries[0].Id,
                TestClock.Start,
                "ops",
                "orders",
                "rollout",
                "shadow",
                "rollout 10%",
                "launch day",
                true,
                entries[0].Evidence
            ),
            entries[0]
        );
        Assert.Contains("Overruled: 0 of the 100 comparisons", entries[0].Evidence, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_fallback_restarts_the_quiet_period_even_across_a_restart_and_after_it_nothing_reaches_legacy()
    {
        using var down = new ClosedPort();
        await using var gateway = await StartAsync(FileWith(service: down.Address));
        await gateway.ForceRolloutAsync(99.9);
        Assert.False((await RefusedAsync(gateway, "decommission", new { force = true, reason = "test" })).Forcible);
        await gateway.ForceRolloutAsync(100);

        gateway.Clock.Advance(TimeSpan.FromDays(20));
        await gateway.GetAsync();
        await gateway.RestartAsync();
        gateway.Clock.Advance(TimeSpan.FromDays(29));
        Assert.Equal(TestClock.Start.AddDays(50), (await RefusedAsync(gateway, "decommission")).MetAt);

        gateway.Clock.Advance(TimeSpan.FromDays(1));
        await gateway.ChangeAsync("decommission");
        using var response = await gateway.SendAsync("GET", "/api/orders");

        Assert.Equal(HttpStatusCode.BadGateway, response.StatusCode);
        Assert.Single(gateway.Legacy.Seen);
        Assert.False((await RefusedAsync(gateway, "rollback", new { force = true, reason = "test" })).Forcible);
    }

    [Fact]
    public async Task A_route_that_nobody_replaces_announces_its_sunset_and_then_answers_410()
    {
        await using var gateway = await StartAsync(
            """
            legacy: LEGACY
            routes:
              orders:
                paths: /feed
                deprecation: { date: 2027-03-01, sunset: 2027-06-01, link: 'https://example.com/feed' }
            """
        );
        using var announced = await gateway.SendAsync("GET", "/feed");
        await RefusedAsync(gateway, "shadow");
        await RefusedAsync(gateway, "decommission", new { force = true, reason = "test" });
        await gateway.RestartAsync();

        gateway.Clock.Advance(TimeSpan.FromDays(31));
        var early = await RefusedAsync(gateway, "decommission", new { gone = true });
        gateway.Clock.Advance(TimeSpan.FromDays(62));
        await gateway.ChangeAsync("decommission", new { gone = true });
        using var gone = await gateway.SendAsync("POST", "/feed");

        Assert.Equal(HttpStatusCode.OK, announced.StatusCode);
        Assert.Equal(HttpStatusCode.Gone, gone.StatusCode);
        Assert.Single(gateway.Legacy.Seen);
        Assert.Equal(new DateTimeOffset(2027, 6, 1, 0, 0, 0, TimeSpan.Zero), early.MetAt);
        Assert.All([announced, gone], response =>
        {
            Assert.Equal("@1803859200", response.Headers.GetValues("Deprecation").Single());
            Assert.Equal("Tue, 01 Jun 2027 00:00:00 GMT", response.Headers.GetValues("Sunset").Single());
            Assert.Equal(
                "<https://example.com/feed>; rel=\"deprecation\"",
                response.Headers.GetValues("Link").Single()
            );
        });
    }

    [Fact]
    public async Task A_change_made_from_a_stale_version_is_refused()
    {
        await using var gateway = await StartAsync();
        var seen = (await gateway.ForceRolloutAsync(10)).Version;
        await gateway.ChangeAsync("rollout", new { percent = 0, expectedVersion = seen });

        await ReadAsync<ProblemView>(
            await gateway.PostAsync("rollout", new { percent = 50, expectedVersion = seen }),
            HttpStatusCode.PreconditionFailed
        );

        Assert.Equal(0, (await gateway.StatusAsync()).Routes[0].Percent);
    }

    private static async Task<Obstacle> RefusedAsync(TestGateway gateway, string action, object? body = null) =>
        Assert.Single(
            (await ReadAsync<ProblemView>(await gateway.PostAsync(action, body), HttpStatusCode.Conflict)).Obstacles
        );
}
