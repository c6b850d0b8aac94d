using Ficus.Core.Stages;

namespace Ficus.Core.Tests;

// When an automatic rollout moves on, and when it waits.
public sealed partial class GuardTests
{
    [Fact]
    public void No_traffic_neither_passes_nor_fails_a_rollout_and_is_reported_once()
    {
        var rig = new GuardRig { RequestsPerTick = 0 }
            .Auto()
            .Run(7200);

        Assert.Equal(1, rig.State.Flag.Percent);
        Assert.Equal(AlertKind.NoEvidence, Assert.IsType<Change.Alert>(Assert.Single(rig.Decisions).Change).Kind);
    }

    [Fact]
    public void A_step_needs_its_time_and_its_requests_and_more_than_one_user_of_many()
    {
        var healthy = new GuardRig("canary: { steps: [10, 20, 100], stepTime: 1m }").Auto();
        var oneUser = new GuardRig("guard: off")
        {
            Users = 1000,
            Service = user => user == 0 ? Reply.Good : new(null, 1),
        }
            .At(20)
            .Auto()
            .Run(3000);

        Assert.Equal(10, healthy.Run(59).State.Flag.Percent);
        Assert.Equal(20, healthy.Run(1.2).State.Flag.Percent);
        Assert.EndsWith(
            "for 1 user.",
            Assert.Single(oneUser.Ask(new Change.Approve()).Obstacles).Missing,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_guard_that_has_just_taken_over_does_not_pass_a_step_on_what_it_has_not_seen()
    {
        var rig = new GuardRig("canary: { steps: [25, 100], stepTime: 1m }").Auto().Run(59);
        rig.Service = _ => new(200, 200);

        Assert.Equal(25, rig.Restart().Run(60).State.Rollout.RolledBack?.Percent);
    }

    [Fact]
    public void No_step_passes_while_both_sides_are_down()
    {
        var rig = new GuardRig("canary: { steps: [25, 100], stepTime: 1m }").Auto().Run(57);
        rig.AnswerOnBothSides(_ => new(500));

        Assert.Equal(25, rig.Run(120).Restart().Run(120).State.Flag.Percent);
    }

    [Theory]
    [InlineData(50, 4, 500, 0.2)]
    [InlineData(100, 1, 500, 0.5)]
    [InlineData(100, 1, 404, 0.8)]
    public void With_too_few_users_to_prove_anything_a_failing_step_is_held_for_a_person(
        double percent,
        int users,
        int status,
        double share
    )
    {
        var rig = new GuardRig($"canary: {{ steps: [{percent}], stepTime: 1m }}") { Users = users };
        rig.Service = _ => new(rig.Chance(share) ? status : 200);

        Assert.True(rig.Auto().Run(600).State.Rollout.IsAuto);
        Assert.Contains("holds the step", Assert.Single(rig.Decisions).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_paused_rollout_stays_where_it_is_and_still_rolls_back()
    {
        var rig = new GuardRig("canary: { steps: [25, 100], stepTime: 10s }").Auto().Do(new Change.Pause()).Run(60);
        Assert.Equal(25, rig.State.Flag.Percent);

        rig.Service = _ => new(500);

        Assert.False(rig.Run(5).State.HasLeftLegacy);
        Assert.False(rig.State.Rollout.IsAuto);
    }

    [Fact]
    public void A_step_that_needs_approval_is_waited_for_and_approving_early_needs_force()
    {
        var rig = new GuardRig(
            "canary: { steps: [25, { percent: 50, approve: true, time: 1m }, 100], stepTime: 10s }"
        ).Auto();
        Assert.False(rig.Ask(new Change.Approve()).IsAllowed(force: false));

        Assert.True(rig.Run(60).Ask(new Change.Approve()).IsAllowed(force: false));
        Assert.Equal(50, rig.Do(new Change.Approve()).Run(50).State.Flag.Percent);

        Assert.Equal(
            ["await-approval", "advance", "finish"],
            rig.Run(60).Decisions.Select(decision => decision.Change.Action)
        );
        Assert.True(rig.State.Flag.ReachesEveryone);
        Assert.False(rig.State.Rollout.IsAuto);
    }
}
