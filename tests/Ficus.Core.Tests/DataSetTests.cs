using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Gating;
using Ficus.Core.Stages;

namespace Ficus.Core.Tests;

public sealed class DataSetTests
{
    private const string Legacy = "from: { provider: sqlite, connection: 'Data Source=a.db' }";
    private const string Both = Legacy + ", to: { provider: postgres, connection: Host=db }";

    private static readonly DateTimeOffset Now = new(2027, 3, 1, 9, 0, 0, TimeSpan.Zero);
    private static readonly DataSetConfig Moving = Files.Valid(FileWith($"{Both}, tables: {{ t: {{}} }}")).Data[0];

    private static readonly DataRecord Ready = new(
        new("shop") { Stage = DataStage.Streaming, LastVerify = new(Guid.Empty, Now, [], []) },
        new() { CaughtUpAt = Now },
        Now.AddSeconds(5)
    );

    private static readonly DataRecord CutOver = Ready with
    {
        State = Ready.State with { Stage = DataStage.CutOver, Owner = Side.Service, CutOverAt = Now },
    };

    [Theory]
    [InlineData(Both + ", tables: {}", "at least one table")]
    [InlineData(Both + ", tables: { a: { to: x }, b: { to: X } }", "written from two places")]
    [InlineData(Legacy + ", tables: { a: { to: b }, c: {} }", "written from two places")]
    [InlineData(Both + ", tables: { a: { convert: { at: 'zone:Mars/Olympus' } } }", "a known time zone")]
    [InlineData(Both + ", tables: { a: { types: { n: 'int; DROP TABLE a' } } }", "a column type")]
    [InlineData(Both + ", tables: { a: { colums: {} } }", "columns")]
    public void A_mistake_in_a_data_set_is_named_with_its_line(string set, string expected)
    {
        var problem = Assert.Single(Files.ProblemsOf(FileWith(set)));

        Assert.Contains(expected, problem.Message, StringComparison.Ordinal);
        Assert.Equal(3, problem.Line);
    }

    [Fact]
    public void A_cutover_needs_a_recent_clean_verify_and_low_lag_and_no_force_passes_a_parked_row()
    {
        Assert.Empty(ObstaclesTo(DataAction.Cutover, Ready, Now));
        Assert.True(Assert.Single(ObstaclesTo(DataAction.Cutover, Ready, Now.AddSeconds(6))).Forcible);
        Assert.Equal(2, ObstaclesTo(DataAction.Cutover, Ready, Now.AddDays(2)).Count);
        Assert.False(
            Assert
                .Single(
                    ObstaclesTo(DataAction.Cutover, Ready with { Progress = Ready.Progress with { Parked = 1 } }, Now)
                )
                .Forcible
        );
    }

    [Fact]
    public void Contract_waits_for_the_cooling_off_period_and_abort_is_refused_after_a_cutover()
    {
        Assert.Equal(Now.AddDays(7), Assert.Single(ObstaclesTo(DataAction.Contract, CutOver, Now.AddDays(6))).MetAt);
        Assert.Empty(ObstaclesTo(DataAction.Contract, CutOver, Now.AddDays(7)));
        Assert.False(Assert.Single(ObstaclesTo(DataAction.Abort, CutOver, Now)).Forcible);
    }

    [Fact]
    public void While_sync_is_halted_the_next_step_is_expand_and_contract_needs_force()
    {
        var halted = CutOver with { Progress = CutOver.Progress with { Halted = "A column was added." } };
        var later = Now.AddDays(7);

        Assert.Equal("ficus data expand shop --wait", DataTransitions.NextStep(halted, Moving, [], later)!.Command);
        Assert.True(Assert.Single(ObstaclesTo(DataAction.Contract, halted, later)).Forcible);
    }

    [Fact]
    public void While_rows_are_parked_the_next_step_is_to_mend_them()
    {
        var parked = CutOver with { Progress = CutOver.Progress with { Parked = 2 } };

        var next = DataTransitions.NextStep(parked, Moving, [], Now.AddDays(7))!;

        Assert.Equal("ficus data verify shop", next.Command);
        Assert.Contains("Mend the row", Assert.Single(next.Obstacles).Remedy, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_force_passes_rows_that_changed_uncaptured_and_no_read_is_served_from_them(
        bool ownerMayHaveLostWrites
    )
    {
        DataRecord Raise(DataRecord record) =>
            record with
            {
                State = Doubts.Raise(record.State, new("It was restored.", ownerMayHaveLostWrites), isInPlace: false),
            };

        Assert.Contains(ObstaclesTo(DataAction.Cutover, Raise(Ready), Now), obstacle => !obstacle.Forcible);
        Assert.Contains(ObstaclesTo(DataAction.Rollback, Raise(CutOver), Now), obstacle => !obstacle.Forcible);
        Assert.Contains(ObstaclesTo(DataAction.Contract, Raise(CutOver), Now.AddDays(7)), obstacle =>
            !obstacle.Forcible
        );
        Assert.Empty(DataTransitions.NextStep(Raise(CutOver), Moving, [], Now)!.Obstacles);
        Assert.Null(Raise(Ready).Lag(Now));
    }

    [Fact]
    public void After_an_older_releases_cutover_a_repair_needs_force_and_a_rollback_stays_open()
    {
        var repairing = CutOver.State with { Verifying = new(Guid.Empty, Repair: true) };
        var upgraded = CutOver with { State = Doubts.Upgrade(repairing) };
        var rewritten = Doubts.Raise(
            upgraded.State,
            new("It was rewritten.", OwnerMayHaveLostWrites: false),
            isInPlace: false
        );

        var toRepair = DataTransitions
            .Decide(upgraded, Moving, [], new(DataAction.Verify, "test", Repair: true), Now)
            .Obstacles;

        Assert.False(upgraded.State.Verifying!.Repair);
        Assert.Contains("may exist only in legacy", Assert.Single(toRepair).Remedy, StringComparison.Ordinal);
        Assert.Empty(
            ObstaclesTo(DataAction.Rollback, upgraded with { State = rewritten with { NeedsResync = false } }, Now)
        );
    }

    [Fact]
    public void Old_columns_are_not_dropped_over_a_verify_that_failed()
    {
        var inPlace = Files.Valid(FileWith($"{Legacy}, tables: {{ t: {{ columns: {{ a: b }} }} }}")).Data[0];
        var failed = CutOver with
        {
            State = CutOver.State with { LastVerify = new(Guid.Empty, Now, [], [], "It did not finish.") },
        };
        var later = Now.AddDays(7);

        Assert.True(
            Assert
                .Single(DataTransitions.Decide(failed, inPlace, [], new(DataAction.Contract, "test"), later).Obstacles)
                .Forcible
        );
        Assert.Empty(ObstaclesTo(DataAction.Contract, failed, later));
        Assert.Contains(
            "data verify",
            DataTransitions.NextStep(CutOver, inPlace, [], later)!.Command,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Columns_in_place_are_not_repaired_from_the_old_ones_once_the_service_owns_them()
    {
        var inPlace = Files.Valid(FileWith($"{Legacy}, tables: {{ t: {{ columns: {{ a: b }} }} }}")).Data[0];
        var repair = new DataChange(DataAction.Verify, "test", Repair: true);

        Assert.Empty(DataTransitions.Decide(Ready, inPlace, [], repair, Now).Obstacles);
        Assert.Empty(DataTransitions.Decide(CutOver, Moving, [], repair, Now).Obstacles);
        Assert.False(Assert.Single(DataTransitions.Decide(CutOver, inPlace, [], repair, Now).Obstacles).Forcible);
    }

    private static string FileWith(string set) => $"legacy: http://127.0.0.1:5000\ndata:\n  shop: {{ {set} }}\n";

    private static IReadOnlyList<Obstacle> ObstaclesTo(DataAction action, DataRecord record, DateTimeOffset now) =>
        DataTransitions.Decide(record, Moving, [], new(action, "test"), now).Obstacles;
}
