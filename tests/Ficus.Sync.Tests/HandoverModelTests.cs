using Ficus.Core.Documents;
using Ficus.Core.Gating;
using Ficus.Gateway.Data;

namespace Ficus.Sync.Tests;

/// <summary>
/// Runs the real protocol, gates and write hold over toy databases. A seeded scheduler interleaves workers that crash,
/// freeze and wake with a stale view, a gateway that lags, clients, a batch job that knows no gateway, and the clock.
/// </summary>
public sealed class HandoverModelTests
{
    [Fact]
    public void No_interleaving_loses_a_write_forks_the_data_or_leaves_both_sides_fenced()
    {
        var worlds = Enumerable.Range(1, 1500).Select(seed => new World(seed, checksEpochs: true)).ToList();

        Assert.Empty(worlds.Select(world => world.Run()).OfType<string>());
        Assert.All(
            new[]
            {
                worlds.Sum(world => world.Flips),
                worlds.Sum(world => world.Undos),
                worlds.Sum(world => world.StaleWritesRefused),
            },
            count => Assert.InRange(count, 500, int.MaxValue)
        );
    }

    [Fact]
    public void The_model_finds_the_fault_when_the_fencing_token_is_ignored() =>
        Assert.Contains(Enumerable.Range(1, 1500), seed => new World(seed, checksEpochs: false).Run() is not null);

    private sealed class Database
    {
        public Dictionary<int, int> Rows { get; } = [];

        public List<(int Id, int Key)> Log { get; } = [];

        public bool IsFenced { get; set; }

        public long Epoch { get; set; }
    }

    private sealed class World(int seed, bool checksEpochs)
    {
        private static readonly DataSetConfig Set = new(
            "shop",
            Place.Start,
            new(DatabaseProvider.Sqlite, ""),
            new(DatabaseProvider.Sqlite, ""),
            []
        );

        private readonly Random _random = new(seed);
        private readonly Database[] _sides = [new(), new() { IsFenced = true }];
        private readonly Dictionary<int, int> _acknowledged = [];
        private readonly List<IEnumerator<bool>> _workers = [];
        private readonly List<Side> _openWrites = [];
        private readonly LiveDataSet _gateway = new("shop", new(0, TimeProvider.System), TimeProvider.System);
        private DataState _state = new("shop") { Stage = DataStage.Streaming };
        private DateTimeOffset _now = DateTimeOffset.UnixEpoch;
        private int _writes;
        private string? _fault;

        public int Flips { get; private set; }

        public int Undos { get; private set; }

        public int StaleWritesRefused { get; private set; }

        private DataRecord Record => new(_state, new(), _now);

        /// <returns>The first invariant that broke, if any.</returns>
        public string? Run()
        {
            for (var step = 0; step < 1500 && _fault is null; step++)
            {
                Act(_random.Next(200));
                Check(_sides.Any(side => side.IsFenced), "both sides are open");
                var owner = _sides[(int)_state.Owner];
                Check(
                    _acknowledged.All(row => owner.Rows.GetValueOrDefault(row.Key) == row.Value),
                    "the owner lacks an acknowledged write"
                );
            }

            // With one healthy worker and a gateway, everything must come to rest.
            TakeLease();
            for (var step = 0; step < 200; step++)
            {
                FinishWrite();
                PollStore();
                _workers[^1].MoveNext();
            }

            Check(_state.Task is null && !_sides[(int)_state.Owner].IsFenced, "the owner is left fenced");
            Check(_sides[0].Rows.ToHashSet().SetEquals(_sides[1].Rows), "the copy differs");
            return _fault is null ? null : $"Seed {seed}: {_fault}.";
        }

        private void Check(bool holds, string fault)
        {
            if (!holds)
            {
                _fault ??= fault;
            }
        }

        private void Act(int roll)
        {
            Action action = roll switch
            {
                < 2 => TakeLease,
                < 3 => () => _workers.RemoveAll(_ => _random.Next(2) == 0),
                < 6 => () => _now += TimeSpan.FromSeconds(_random.Next(8)),
                < 16 => Ask,
                < 36 => PollStore,
                < 46 => StartWrite,
                < 66 => FinishWrite,
                < 76 => () => Write((Side)_random.Next(2)),
                < 84 => () => _workers.ElementAtOrDefault(_random.Next(_workers.Count))?.MoveNext(),
                _ => () => _workers.LastOrDefault()?.MoveNext(),
            };
            action();
        }

        private void Ask()
        {
            var (next, obstacles) = DataTransitions.Decide(
                Record,
                Set,
                [],
                new(_state.Owner == Side.Legacy ? DataAction.Cutover : DataAction.Rollback, ""),
                _now
            );
            Save(obstacles.All(obstacle => obstacle.Forcible) ? next : _state);
        }

        private void Save(DataState next) => _state = next with { Version = _state.Version + 1 };

        private void PollStore()
        {
            _gateway.Publish(Record);
            Save(
                _state.Task is { Step: DataStep.Holding } && !_gateway.HasOpenWrites
                    ? Handover.Advance(_state, _now)
                    : _state
            );
        }

        private void StartWrite()
        {
            var entered = _gateway.EnterWriteAsync(TimeSpan.Zero, CancellationToken.None).AsTask();
            if (entered.Result is { } owner)
            {
                _openWrites.Add(owner);
            }
        }

        private void FinishWrite()
        {
            if (_openWrites.Count > 0)
            {
                var isAccepted = Write(_openWrites[0]);
                Check(isAccepted, "a write that the gateway let through met a fence");
                _openWrites.RemoveAt(0);
                _gateway.LeaveWrite();
            }
        }

        private bool Write(Side side)
        {
            var database = _sides[(int)side];
            var key = _random.Next(3);
            if (!database.IsFenced)
            {
                _writes++;
                database.Rows[key] = _writes;
                _acknowledged[key] = _writes;
                database.Log.Add((_writes, key));
            }

            return !database.IsFenced;
        }

        private void TakeLease()
        {
            Save(_state with { Epoch = _state.Epoch + 1 });
            _workers.Add(Work(_state.Epoch).TakeWhile(isAlive => isAlive).GetEnumerator());
        }

        /// <summary>
        /// Each yield is a point at which the worker may freeze or die, and is false once it learns that it lost the
        /// lease.
        /// </summary>
        private IEnumerable<bool> Work(long epoch)
        {
            while (_state.Epoch == epoch)
            {
                var seen = _state;
                var owner = _sides[(int)seen.Owner];
                var copy = _sides[(int)DataState.Other(seen.Owner)];
                var (isLate, effect) = seen.Task is { } task
                    ? (Handover.Deadline(task, Set) <= _now, Handover.EffectOf(task))
                    : (false, Effect.CatchUp);
                yield return true;
                foreach (
                    var isAlive in isLate
                        ? []
                        : effect switch
                        {
                            Effect.Wait => [],
                            Effect.Fence or Effect.Open =>
                            [
                                Guarded(owner, epoch, () => owner.IsFenced = effect == Effect.Fence),
                            ],
                            _ => Pump(owner, copy, epoch),
                        }
                )
                {
                    yield return isAlive;
                }

                var isStillMine = seen.Task is not null && _state.Epoch == epoch && _state.Task == seen.Task;
                if (isStillMine && (isLate || effect != Effect.Wait))
                {
                    Save(isLate ? Handover.GiveUp(_state, "late") : Handover.Advance(_state, _now));
                    if (_state.Task?.Step == DataStep.Flipped)
                    {
                        Flips++;
                    }
                    else if (_state.Task?.Step == DataStep.Undoing)
                    {
                        Undos++;
                    }
                }
            }
        }

        private IEnumerable<bool> Pump(Database owner, Database copy, long epoch)
        {
            yield return Guarded(owner, epoch, () => { });
            yield return Guarded(copy, epoch, () => { });
            var entries = owner.Log.ToList();
            yield return true;
            var rows = entries.Select(entry => (entry.Key, Value: owner.Rows[entry.Key])).ToList();
            yield return true;
            yield return Guarded(copy, epoch, () => rows.ForEach(row => copy.Rows[row.Key] = row.Value));
            yield return Guarded(owner, epoch, () => owner.Log.RemoveAll(entries.Contains));
        }

        private bool Guarded(Database database, long epoch, Action write)
        {
            if (checksEpochs && database.Epoch > epoch)
            {
                StaleWritesRefused++;
                return false;
            }

            database.Epoch = epoch;
            write();
            return true;
        }
    }
}
