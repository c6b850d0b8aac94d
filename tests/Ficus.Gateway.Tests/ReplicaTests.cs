using Ficus.AdminApi.Views;
using Ficus.Core.Stages;
using Ficus.Store;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

/// <summary>Gateways in this process on one PostgreSQL. The second reaches it over a line that can be cut.</summary>
[Trait("Needs", "Setup")]
public sealed class ReplicaTests : IAsyncLifetime, IDisposable
{
    private const string Feed = "  feed: { paths: /feed, to: orders }";

    private readonly SharedStore _store = new();
    private TestGateway _first = null!;
    private TestGateway _second = null!;

    public async Task InitializeAsync()
    {
        _first = await StartAsync(FileWith(top: _store.Direct));
        _second = await _first.StartReplicaAsync(FileWith(top: _store.OverLine));
    }

    public async Task DisposeAsync()
    {
        await _second.DisposeAsync();
        await _first.DisposeAsync();
    }

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task A_flip_is_in_force_on_every_replica_that_the_answer_does_not_name()
    {
        var taken = 0;
        foreach (
            var (through, other, percent) in new[]
            {
                (_first, _second, 100),
                (_second, _first, 0),
                (_second, _first, 100),
                (_first, _second, 0),
            }
        )
        {
            if ((await through.ForceRolloutAsync(percent)).Behind.Count == 0)
            {
                Assert.Equal(percent == 0 ? "legacy" : "service", await other.GetAsync());
                taken++;
            }
        }

        _store.Line.Cut();
        var change = await _first.ForceRolloutAsync(100);
        var whileCut = await _second.GetAsync();
        _store.Line.Mend();

        Assert.NotEqual(0, taken);
        var cutOff = (await _first.StatusAsync()).Replicas.Single(replica => !replica.Self);
        Assert.Equal(cutOff.Name, Assert.Single(change.Behind));
        Assert.Equal("legacy", whileCut);
        await Eventually.Async(() => _second.GetAsync(), side => side == "service");
    }

    [Fact]
    public async Task Evidence_is_summed_over_replicas_and_catches_up_after_an_outage()
    {
        await Eventually.Async(() => _first.ChangeAsync("shadow"), change => change.Behind.Count == 0);
        await _first.GetManyAsync(5);
        await _first.GetAsync("/home");
        _store.Line.Cut();
        await _second.GetManyAsync(7);
        await _second.GetAsync("/home");
        await Eventually.Async(() => _second.Log.Entries.Any(entry => entry.Name == "StoreFailed"));
        _store.Line.Mend();
        await Eventually.Async(() => _second.Log.Entries.Any(entry => entry.Name == "StoreRecovered"));

        Assert.Equal(12, (await _first.ReportAsync(12)).Compared);
        Assert.Equal(12, (await _second.ReportAsync(12)).Compared);
        await _first.StatusAsync();
        var status = await _second.StatusAsync();
        Assert.Equal(12, status.Routes[0].Traffic.Legacy);
        Assert.Equal(2, status.Unmatched.Requests);
    }

    [Fact]
    public async Task One_replica_runs_the_guard_on_what_the_others_see_and_another_takes_over_from_it()
    {
        await Eventually.Async(_first.StatusAsync, status => status.Replicas.Count(replica => replica.Guard) == 1);
        var (holder, other) = (await _first.StatusAsync()).Replicas.Single(replica => replica.Guard).Self
            ? (_first, _second)
            : (_second, _first);
        _first.Service.Handler = context => throw new InvalidOperationException();
        await using var crowd = Crowd.Reading(other);

        await other.ForceRolloutAsync(25);
        await other.RouteAsync(route => route.Stage == Stage.Legacy);
        await holder.StopAsync();
        await other.ForceRolloutAsync(25);

        Assert.Equal(2, (await other.RouteAsync(route => route.Stage == Stage.Legacy)).Rollout.Stages[0].Rollbacks);
        Assert.True(Assert.Single((await other.StatusAsync()).Replicas).Guard);
    }

    [Fact]
    public async Task Files_that_differ_are_shown_and_hold_back_the_routes_that_they_differ_in()
    {
        _first.Save(FileWith(top: $"{Feed}\n{_store.Direct}"));
        await _first.ChangeAsync("shadow", route: "feed");
        await _second.RestartAsync();

        var status = await Eventually.Async(_first.StatusAsync, now => now.Replicas.All(replica => replica.Live));
        var refusal = await Eventually.Async(
            async () =>
                await ReadAsync<ProblemView>(
                    await _first.PostAsync("rollout", new { percent = 5 }, "feed"),
                    HttpStatusCode.Conflict
                ),
            problem => problem.Obstacles.Count > 1
        );

        Assert.Equal(["routes.feed"], status.Replicas.Single(replica => !replica.Self).Differs);
        Assert.Equal(Stage.Shadow, status.Routes.Single(route => route.Name == "feed").Stage);
        Assert.EndsWith("differs in routes.feed.", refusal.Obstacles[^1].Missing, StringComparison.Ordinal);
        _second.Save(FileWith(top: $"{Feed}\n{_store.OverLine}"));
        await Eventually.Async(_first.StatusAsync, now => now.Replicas.All(replica => replica.Differs.Count == 0));
    }

    [Fact]
    public async Task A_route_is_removed_once_no_replica_has_it()
    {
        await using (await _first.StartReplicaAsync(FileWith(top: $"{Feed}\n{_store.Direct}")))
        {
            await _first.StatusAsync();
        }

        await Eventually.Async(_first.AuditAsync, audit => audit.Entries[0] is { Route: "feed", Action: "remove" });
    }

    [Fact]
    public async Task With_the_store_down_a_replica_starts_from_its_snapshot_and_rejoins_later()
    {
        await _second.ForceRolloutAsync(50);
        _store.Line.Cut();
        _second.Save(FileWith(top: $"{Feed}\n{_store.OverLine}"));

        await _second.RestartAsync();

        Assert.Equal("legacy", await _second.GetAsync("/api/orders", "X-User-Id: alice"));
        Assert.Equal("service", await _second.GetAsync("/api/orders", "X-User-Id: bob"));
        Assert.Contains(
            "store cannot be used",
            (
                await ReadAsync<ProblemView>(await _second.PostAsync("rollback"), HttpStatusCode.ServiceUnavailable)
            ).Detail,
            StringComparison.Ordinal
        );
        await _first.ForceRolloutAsync(100);
        _store.Line.Mend();
        await Eventually.Async(() => _second.GetAsync("/api/orders", "X-User-Id: alice"), side => side == "service");
        await _first.RouteAsync(route => route.Traffic is { Legacy: >= 1, Service: >= 2 });
        Assert.Equal(Stage.Shadow, (await _second.ChangeAsync("shadow", route: "feed")).Stage);
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("damaged")]
    [InlineData("of another store")]
    public async Task With_the_store_down_and_no_snapshot_to_trust_a_replica_does_not_start(string snapshot)
    {
        await _second.StopAsync();
        _store.Line.Cut();
        _second.Save(
            FileWith(
                top: _store.OverLine.Replace(
                    "ficus_test_",
                    snapshot == "of another store" ? "other_" : "ficus_test_",
                    StringComparison.Ordinal
                )
            )
        );
        File.Move(
            _second.Folder["ficus.snapshot.json"],
            _second.Folder[snapshot == "of another store" ? "ficus.snapshot.json" : "aside"]
        );
        _second.Folder.Write(snapshot == "damaged" ? "ficus.snapshot.json" : "aside", "{ \"routes\": [");

        await Assert.ThrowsAsync<StoreUnavailableException>(_second.RestartAsync);
    }

    [Fact]
    public async Task Time_for_which_counts_were_lost_is_not_quiet()
    {
        await _second.ForceRolloutAsync(100);
        _first.Clock.Advance(TimeSpan.FromDays(31));
        await _first.RouteAsync(route => route.Next!.Obstacles.Count == 0);

        // It serves and ends without ever reaching the store, so only its snapshot can tell.
        await _second.StopAsync();
        _store.Line.Cut();
        await _second.RestartAsync();
        await _second.StopAsync();
        _store.Line.Mend();
        await _second.RestartAsync();
        var loss = await _first.RouteAsync(route => route.Next!.Obstacles is [{ MetAt: not null }]);

        _first.Clock.Advance(TimeSpan.FromDays(30));
        await _first.RouteAsync(route => route.Next!.Obstacles.Count == 0);
        _store.Line.Cut();
        await _first.RouteAsync(route => route.Next!.Obstacles.Count > 0);

        Assert.Contains("ended without saving its counts", loss.Next!.Obstacles[0].Missing, StringComparison.Ordinal);
        Assert.Contains(
            "is silent",
            Assert
                .Single(
                    (
                        await ReadAsync<ProblemView>(await _first.PostAsync("decommission"), HttpStatusCode.Conflict)
                    ).Obstacles
                )
                .Missing,
            StringComparison.Ordinal
        );
    }
}
