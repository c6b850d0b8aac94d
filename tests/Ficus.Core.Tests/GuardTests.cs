using Ficus.Core.Data;
using Ficus.Core.Guarding;
using Ficus.Core.Stages;

namespace Ficus.Core.Tests;

public sealed partial class GuardTests
{
    [Theory]
    [InlineData(25, 2000, 500, "The service failed")]
    [InlineData(25, 2000, 404, "The service answered 4xx")]
    [InlineData(95, 2000, 401, "got a 4xx")]
    [InlineData(100, 2000, 503, "got a server error")]
    [InlineData(100, 2000, 404, "got a 4xx")]
    [InlineData(100, 1, 500, "has given no good answer")]
    [InlineData(50, 2, 404, "has given no good answer")]
    public void A_service_that_starts_to_fail_everyone_is_rolled_back_at_any_percentage_and_with_any_number_of_users(
        double percent,
        int users,
        int status,
        string reason
    )
    {
        var rig = new GuardRig { Users = users }
            .At(percent)
            .Run(600);
        Assert.Empty(rig.Decisions);

        rig.Service = _ => new(status);

        Assert.Contains(reason, rig.Run(users > 2 ? 4 : 12).RolledBackFor, StringComparison.Ordinal);
        Assert.Equal(Stage.Legacy, rig.State.Stage);
        Assert.Equal(new Rollbacks(percent, 1), Assert.Single(rig.State.Rollout.Rollbacks));
    }

    [Theory]
    [InlineData(25, null)]
    [InlineData(25, 3000)]
    [InlineData(100, 3000)]
    [InlineData(100, 300)]
    public void A_service_that_hangs_is_rolled_back_before_any_request_times_out(double percent, int? patienceMs)
    {
        var rig = new GuardRig().At(percent).Run(60);

        rig.Service = _ => rig.Chance(0.8) ? new(null, patienceMs) : Reply.Good;

        Assert.NotNull(rig.Run(20).RolledBackFor);
    }

    [Theory]
    [InlineData(5, 1.0, false)]
    [InlineData(50, 0.3, false)]
    [InlineData(90, 1.0, false)]
    [InlineData(50, 1.0, true)]
    public void An_outage_of_both_sides_is_not_blamed_on_the_service_then_or_afterwards(
        double percent,
        double share,
        bool legacyHangs
    )
    {
        var rig = new GuardRig().At(percent).Run(60);

        rig.Service = _ => new(rig.Chance(share) ? 500 : 200);
        rig.Legacy = legacyHangs ? _ => new(null, 5000) : rig.Service;
        rig.Run(120);
        rig.AnswerOnBothSides(_ => Reply.Good);

        Assert.Null(rig.Run(120).RolledBackFor);
    }

    [Theory]
    [InlineData(500, 20)]
    [InlineData(404, 20)]
    [InlineData(200, 300)]
    public void One_heavy_user_who_always_meets_trouble_does_not_bring_the_service_down(int status, int latencyMs)
    {
        // A tenth of the service's requests, and all are that user's.
        var rig = new GuardRig { Users = 200, Service = user => user == 0 ? new(status, latencyMs) : Reply.Good }
            .At(5)
            .Run(3600);

        Assert.Null(rig.RolledBackFor);
    }

    [Theory]
    [InlineData(500, 20, 0.8)]
    [InlineData(200, 390, 4)]
    public void A_blip_is_let_pass_however_many_users_it_hits(int status, int latencyMs, double seconds)
    {
        var rig = new GuardRig { RequestsPerTick = 400, Users = 100_000 }
            .At(25)
            .Run(30);

        for (var blip = 0; blip < 3; blip++)
        {
            rig.Service = _ => new(status, latencyMs);
            rig.Run(seconds).Service = _ => Reply.Good;
            rig.Run(60);
        }

        Assert.Empty(rig.Decisions);
    }

    [Theory]
    [InlineData("", 29, false)]
    [InlineData("", 35, true)]
    [InlineData("guard: { latencyRatio: 2 }", 35, false)]
    [InlineData("guard: off", 390, false)]
    public void Latency_within_the_stated_tolerance_is_accepted(string settings, int latencyMs, bool isRolledBack) =>
        Assert.Equal(
            isRolledBack,
            new GuardRig(settings) { Service = _ => new(200, latencyMs) }
                .At(25)
                .Run(300)
                .RolledBackFor
                is not null
        );

    [Fact]
    public void At_100_percent_the_limits_allow_for_what_was_usual_on_legacy()
    {
        var rig = new GuardRig();
        int StatusUnlessFailed() => rig.Chance(0.7) ? 404 : 200;
        rig.AnswerOnBothSides(_ => new(rig.Chance(0.06) ? 500 : StatusUnlessFailed()));
        Assert.Empty(rig.At(50).Run(120).At(100).Run(600).Decisions);

        rig.Service = _ => new(200, 2000);

        Assert.Contains("waited over 1,000 ms", rig.Run(30).RolledBackFor, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(100, 0, true)]
    [InlineData(80, 20, false)]
    [InlineData(0, 0, false)]
    public void Mismatches_roll_back_unless_whoever_forced_the_rollout_accepted_them(
        int matched,
        int mismatched,
        bool isRolledBack
    )
    {
        var rig = new GuardRig { Shadow = { Matched = matched, Mismatched = mismatched } };
        rig.Matches = _ => rig.Chance(0.8);

        Assert.Equal(
            isRolledBack,
            rig.At(10).Run(60).RolledBackFor?.Contains("a different answer", StringComparison.Ordinal) == true
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Sync_lag_holds_the_step_and_in_the_end_rolls_back_unless_the_copy_is_legacys(bool legacyOwns)
    {
        var data = new DataState("shop")
        {
            Stage = legacyOwns ? DataStage.Streaming : DataStage.CutOver,
            Owner = legacyOwns ? Side.Legacy : Side.Service,
        };
        var rig = new GuardRig("canary: { steps: [50, 100], stepTime: 1m }")
        {
            Sync = now => new(new(data, new() { CaughtUpAt = now.AddMinutes(-1) }, now), TimeSpan.FromSeconds(5)),
        }.Auto();

        Assert.Equal(50, rig.Run(290).State.Flag.Percent);
        Assert.Equal(AlertKind.Concern, Assert.Single(rig.State.Rollout.Alerts).Kind);
        Assert.Equal(legacyOwns, rig.Run(20).RolledBackFor is not null);
    }

    [Fact]
    public void A_rollback_says_that_the_writes_stay_with_a_service_that_owns_the_data()
    {
        var data = new DataState("shop") { Stage = DataStage.CutOver, Owner = Side.Service };
        var rig = new GuardRig
        {
            Service = _ => new(500),
            Sync = now => new(new(data, new() { CaughtUpAt = now }, now), TimeSpan.FromSeconds(5)),
        };

        Assert.EndsWith("run 'ficus data rollback shop'.", rig.At(50).Run(5).RolledBackFor, StringComparison.Ordinal);
    }

    [Fact]
    public void Rare_long_requests_are_not_taken_for_common_ones()
    {
        var rig = new GuardRig { RequestsPerTick = 200 };
        rig.AnswerOnBothSides(_ => new(200, rig.Chance(0.005) ? 30_000 : 20));

        Assert.Empty(rig.At(50).Run(60).At(100).Run(300).Decisions);
    }

    [Fact]
    public void A_slow_legacy_with_little_traffic_does_not_hide_mismatches()
    {
        var rig = new GuardRig
        {
            RequestsPerTick = 0,
            Shadow = { Matched = 100 },
            Matches = _ => false,
        };
        rig.AnswerOnBothSides(_ => new(200, rig.Chance(0.5) ? 100 : 1500));
        rig.At(10);

        for (var tick = 0; tick < 150; tick++)
        {
            rig.RequestsPerTick = rig.Chance(0.4) ? 5 : 0;
            rig.Run(0.4);
        }

        Assert.NotNull(rig.RolledBackFor);
    }

    [Fact]
    public void Coming_back_from_0_percent_accepts_no_new_mismatches()
    {
        var rig = new GuardRig { Shadow = { Matched = 100 }, Matches = user => user % 2 == 0 }
            .At(5)
            .At(0);
        rig.Shadow.Mismatched = 100;

        Assert.NotNull(rig.At(5).Run(60).RolledBackFor);
    }

    [Fact]
    public void The_sequential_test_keeps_its_false_alarm_rate_at_the_edge_of_the_tolerance_however_often_it_looks()
    {
        int Alarms(double share) =>
            Enumerable
                .Range(1, 200)
                .Count(seed =>
                {
                    var random = new Random(seed);
                    var test = new SequentialTest(
                        0.25,
                        falseAlarmRate: 0.1,
                        TimeSpan.FromMilliseconds(1),
                        firstRound: 0
                    );
                    var isAgainst = Enumerable.Range(0, 300).Select(_ => random.NextDouble() < share).ToList();
                    return Enumerable
                        .Range(0, 600)
                        .Any(second =>
                        {
                            // The same users come back again and again, the first few most of all.
                            var events = Enumerable
                                .Range(0, 5)
                                .Select(_ => (int)Math.Pow(isAgainst.Count, random.NextDouble()))
                                .Select(user => new Vote(user, isAgainst[user]));
                            test.Add(
                                events,
                                new(TimeSpan.FromSeconds(second), default, default),
                                new(TimeSpan.FromSeconds(second + 1), default, default)
                            );
                            return test.Proof is not null;
                        });
                });

        Assert.InRange(Alarms(0.25), 0, 20);
        Assert.InRange(Alarms(0.5), 190, 200);
    }
}
