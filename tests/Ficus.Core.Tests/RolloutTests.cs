using CsCheck;
using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Statistics;

namespace Ficus.Core.Tests;

public sealed class RolloutTests
{
    [Theory]
    [InlineData("canary: { steps: [5, 5] }", "must rise, but 5% follows 5%")]
    [InlineData("canary: { steps: [0, 100] }", "a percentage above 0")]
    [InlineData("canary: { steps: [] }", "Give 1 to 100 steps")]
    [InlineData("canary: { steps: [{ approve: true }] }", "'percent' is required")]
    [InlineData("canary: { steptime: 10 }", "a duration")]
    [InlineData("guard: maybe", "true or false")]
    [InlineData("guard: { maxErrorRate: 5 }", "from 0.0001 to 1")]
    [InlineData("guard: { errorRate: 2 }", "Did you mean 'errorRatio'")]
    public void A_mistake_in_the_settings_is_named_with_its_line(string settings, string expected)
    {
        var problem = Assert.Single(
            Files.ProblemsOf(Files.WithRoutes($"orders: {{ paths: /a, to: orders, {settings} }}"))
        );

        Assert.Contains(expected, problem.Message, StringComparison.Ordinal);
        Assert.Equal(4, problem.Line);
    }

    [Theory]
    [InlineData("hooks.example.com/s3cret")]
    [InlineData("{ url: 'https://ann:s3cret@hooks.example.com' }")]
    [InlineData("{ url: 'https://hooks.example.com', secret: 'whsec_s3cret!' }")]
    public void A_bad_webhook_is_refused_without_being_echoed(string webhook) =>
        Assert.DoesNotContain(
            "s3cret",
            Assert.Single(Files.ProblemsOf($"legacy: http://127.0.0.1:5000\nwebhook: {webhook}")).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void Files_differ_by_meaning_and_not_by_layout_or_by_a_replicas_own_ports()
    {
        var first = Files.Valid(
            Files.WithRoutes("orders: { paths: [/a], to: orders }", "feed: { paths: /b }")
                + "listen: http://127.0.0.1:1"
        );
        var second = Files.Valid(
            Files.WithRoutes("news: { paths: /b }", "orders:  # moved\n    To: 'orders'\n    paths: /a")
                + "listen: http://127.0.0.1:2\nidentity: ip"
        );

        Assert.Equal(["identity", "routes.feed", "routes.news"], FileParts.Differences(first.Parts, second.Parts));
    }

    [Theory]
    [InlineData(7, 0)]
    [InlineData(5000, 0.25)]
    public void Users_are_counted_once_however_often_they_are_seen(int users, double error)
    {
        var sketch = new UserSketch();
        foreach (var request in Enumerable.Range(0, 3 * users))
        {
            sketch.Add(Sample.UserOf($"user-{request % users}"));
        }

        Assert.InRange(sketch.Estimate(), users * (1 - error), users * (1 + error));
    }

    [Fact]
    public void Whatever_is_asked_only_a_person_starts_or_restarts_a_rollout_and_no_step_shares_its_evidence()
    {
        Change[] byPeople =
        [
            new Change.Auto(Flag.Nobody),
            new Change.Pause(),
            new Change.Resume(),
            new Change.Approve(),
            new Change.Shadow(),
            new Change.Rollback(),
            new Change.ResetEvidence(),
            new Change.Rollout(Flag.Nobody),
            new Change.Rollout(new() { Percent = 30 }),
            new Change.Rollout(new() { Users = ["ann"] }, Replace: true),
        ];
        Change[] all = [.. byPeople, new Change.Advance(), new Change.AwaitApproval(), new Change.Rollback("cause")];
        var resumed = 0;

        Seeded.Check(Gen.Int[0, all.Length - 1].Select(index => all[index]).Array[1, 40], changes =>
        {
            var rig = new GuardRig();
            var rollbacks = 0;
            foreach (var change in changes.Where(change => rig.Ask(change).IsAllowed(force: true)))
            {
                var before = rig.State;
                var after = rig.Do(change).State;
                if (before.IsRollingOut && !after.IsRollingOut)
                {
                    rollbacks++;
                }

                if (before.Rollout.RolledBack is not null && after.IsRollingOut)
                {
                    resumed++;
                }

                Assert.True(before.IsRollingOut || !after.IsRollingOut || change is Change.Auto or Change.Rollout);
                Assert.True(before.Rollout.IsAuto || !after.Rollout.IsAuto || change is Change.Auto);
                Assert.True(
                    after.Rollout.IsAuto
                        ? after.IsRollingOut
                        : after.Rollout is { IsPaused: false, AwaitsApproval: false }
                );
                Assert.True(after.Rollout.RolledBack is null || after.Stage == Stage.Legacy);
                Assert.Equal(
                    after.IsRollingOut && (before.Flag != after.Flag || before.Window != after.Window),
                    after.Rollout.Step > before.Rollout.Step
                );
                Assert.Equal(rollbacks, after.Rollout.Rollbacks.Sum(entry => entry.Count));
            }
        });

        Assert.InRange(resumed, 20, int.MaxValue);
    }
}
