using CsCheck;
using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Gating;
using Ficus.Core.Stages;

namespace Ficus.Core.Tests;

public sealed class StageTests
{
    private static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly RouteConfig Route = Files.Routes("orders: { paths: /a, to: orders }")[0];
    private static readonly RouteState Shadowed = new(Route.Definition, Start) { Stage = Stage.Shadow };
    private static readonly RouteState Full = Shadowed with
    {
        Stage = Stage.Rollout,
        Flag = Flag.Everyone,
        FullSince = Start,
    };

    [Theory]
    [InlineData(0, 0, 0, 0, false)]
    [InlineData(99, 0, 0, 0, false)]
    [InlineData(50, 50, 0, 0, true)]
    [InlineData(999, 0, 1, 0, true)]
    [InlineData(998, 0, 1, 0, false)]
    [InlineData(998, 0, 0, 2, false)]
    public void Starting_a_rollout_needs_enough_comparisons_that_match(
        int matched,
        int noise,
        int mismatched,
        int failed,
        bool isAllowed
    )
    {
        var tally = new Tally
        {
            Matched = matched,
            Noise = noise,
            Mismatched = mismatched,
            Failed = failed,
            Skipped = { [SkipReason.Write] = 1_000_000 },
        };

        var decision = Decide(Shadowed, To(10), tally);

        Assert.Equal(isAllowed, decision.IsAllowed(force: false));
        Assert.True(decision.IsAllowed(force: true));
    }

    [Fact]
    public void A_refusal_says_what_is_missing_and_when_it_will_be_met()
    {
        var obstacle = Assert.Single(
            Decide(Shadowed, To(10), new() { Matched = 25, FirstComparedAt = Start }, days: 1).Obstacles
        );

        Assert.Equal(
            new(
                "25 of the 100 comparisons needed are in.",
                "At the rate so far, that is met in about 3d.",
                true,
                Start.AddDays(4)
            )
            {
                Need = GateRequirement.Comparisons,
            },
            obstacle
        );
    }

    [Fact]
    public void Naming_a_user_at_zero_percent_is_gated_too() =>
        Assert.False(Decide(Shadowed, new Change.Rollout(new() { Users = ["ann"] })).IsAllowed(force: false));

    [Fact]
    public void Raising_the_percentage_keeps_the_users_already_named()
    {
        var state = Full with
        {
            Flag = new()
            {
                Percent = 5,
                Users = ["ann"],
                ExcludedUsers = ["bob", "cy"],
            },
        };

        var next = Decide(state, new Change.Rollout(new() { Percent = 20, Users = ["cy"] })).Next;

        Assert.Equal(
            new Flag
            {
                Percent = 20,
                Users = ["ann", "cy"],
                ExcludedUsers = ["bob"],
            },
            next.Flag
        );
    }

    [Fact]
    public void Errors_that_match_errors_are_no_evidence() =>
        Assert.False(Decide(Shadowed, To(10), new() { Matched = 500, LegacyErrors = 500 }).IsAllowed(force: false));

    [Fact]
    public void An_exclusion_can_be_made_before_the_rollout_starts()
    {
        var next = Decide(Shadowed, new Change.Rollout(new() { ExcludedUsers = ["bob"] })).Next;

        Assert.Equal(Shadowed with { Flag = new() { ExcludedUsers = ["bob"] } }, next);
    }

    [Fact]
    public void An_exclusion_outlasts_a_rollback()
    {
        var rolledBack = Decide(
            Full with
            {
                Flag = new()
                {
                    Percent = 5,
                    Users = ["ann"],
                    ExcludedUsers = ["bob"],
                },
            },
            new Change.Rollback()
        ).Next;

        Assert.Equal(new Flag { Percent = 50, ExcludedUsers = ["bob"] }, Decide(rolledBack, To(50)).Next.Flag);
    }

    [Fact]
    public void The_quiet_period_runs_from_the_last_fallback()
    {
        var traffic = new Traffic { Fallbacks = 1, LastLegacyAt = Start.AddDays(10) };

        var obstacle = Assert.Single(
            Decide(Full, new Change.Decommission(false), traffic: traffic, days: 39).Obstacles
        );

        Assert.Equal(Start.AddDays(40), obstacle.MetAt);
        Assert.Contains("fallbacks count", obstacle.Missing, StringComparison.Ordinal);
        Assert.Empty(Decide(Full, new Change.Decommission(false), traffic: traffic, days: 40).Obstacles);
    }

    [Fact]
    public void A_route_with_no_traffic_still_waits_out_the_quiet_period() =>
        Assert.Equal(
            Start.AddDays(30),
            Assert.Single(Decide(Full, new Change.Decommission(false), days: 29).Obstacles).MetAt
        );

    [Fact]
    public void A_connection_still_open_on_legacy_is_not_quiet() =>
        Assert.Single(
            Decide(Full, new Change.Decommission(false), traffic: new() { OpenOnLegacy = 1 }, days: 99).Obstacles
        );

    [Fact]
    public void One_excluded_user_keeps_a_route_from_being_decommissioned_even_by_force()
    {
        var state = Decide(Full, new Change.Rollout(new() { Percent = 100, ExcludedUsers = ["bob"] })).Next;

        Assert.False(Decide(state, new Change.Decommission(false), days: 99).IsAllowed(force: true));
    }

    [Fact]
    public void Switching_off_waits_for_the_services_clients_and_for_the_sunset()
    {
        var route = Route with { Deprecation = new(Start, Start.AddDays(90), null) };

        var obstacles = Gates.Gone(
            Full,
            route,
            new(new(1, Start, null, new()), new() { LastServiceAt = Start.AddDays(50) }),
            Start.AddDays(60)
        );

        Assert.Equal([Start.AddDays(80), Start.AddDays(90)], obstacles.Select(obstacle => obstacle.MetAt));
    }

    [Fact]
    public void No_sequence_of_steps_walks_round_a_gate()
    {
        var flags = Gen.Select(Gen.OneOf(0, 0.5, 50, 100, 100), Gen.Int[0, 5], (percent, extra) => new Flag
            {
                Percent = percent,
                Users = extra == 0 ? ["ann"] : [],
                ExcludedUsers = extra == 1 ? ["bob"] : [],
            });
        var changes = Gen.Frequency(
            (5, Gen.Select(flags, Gen.Bool, Change (flag, replace) => new Change.Rollout(flag, replace))),
            (
                4,
                Gen.OneOf<Change>(
                    new Change.Shadow(),
                    new Change.Rollback(),
                    new Change.ResetEvidence(),
                    new Change.Decommission(false),
                    new Change.Decommission(false)
                )
            )
        );
        var decommissioned = 0;

        Seeded.Check(
            Gen.Select(changes, Gen.OneOf(0, 99, 100), Gen.OneOf(0, 1, 29, 31), Gen.Int[0, 7]).Array[1, 25],
            steps =>
            {
                var state = new RouteState(Route.Definition, Start);
                var day = 0;
                var lastDayNotFull = 0;
                foreach (var (change, matched, wait, luck) in steps)
                {
                    day += wait;
                    if (!state.Flag.ReachesEveryone)
                    {
                        lastDayNotFull = day;
                    }
                    var decision = Decide(state, change, new() { Matched = matched }, days: day);
                    var next = decision.IsAllowed(force: luck == 0) ? decision.Next : state;
                    if (state.Stage == Stage.Decommissioned)
                    {
                        Assert.Equal(state with { Window = next.Window }, next);
                    }
                    else if (change is Change.Rollback or Change.Shadow)
                    {
                        Assert.True(decision.IsAllowed(force: false));
                        Assert.False(next.HasLeftLegacy);
                    }
                    else if (next.Stage == Stage.Decommissioned)
                    {
                        Assert.True(state.Flag.ReachesEveryone && (luck == 0 || day - lastDayNotFull >= 30));
                        decommissioned++;
                    }
                    else if (change is Change.Rollout)
                    {
                        Assert.True(
                            state.Stage == Stage.Rollout
                                ? decision.IsAllowed(force: false)
                                : next.Stage != Stage.Rollout || luck == 0 || matched >= 100
                        );
                    }

                    Assert.True(next.Stage is Stage.Rollout or Stage.Decommissioned || !next.HasLeftLegacy);
                    state = next;
                }
            },
            runs: 2000
        );

        Assert.True(decommissioned > 50, "The walks should reach the last stage.");
    }

    private static Change.Rollout To(double percent) => new(new() { Percent = percent });

    private static Decision Decide(
        RouteState state,
        Change change,
        Tally? tally = null,
        Traffic? traffic = null,
        int days = 0
    ) =>
        Transitions.Decide(
            state,
            Route,
            change,
            new(new(1, Start, null, tally ?? new()), traffic ?? new()),
            Start.AddDays(days)
        );
}
