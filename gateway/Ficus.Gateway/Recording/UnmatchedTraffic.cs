using System.Collections.Concurrent;
using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Gateway.Recording;

/// <summary>
/// What legacy still serves outside any route. The request path only queues a note; grouping happens later.
/// </summary>
internal sealed class UnmatchedTraffic(TimeProvider time)
{
    private const int MaxQueued = 50_000;
    private const int MaxPathLength = 256;
    private const int MaxMethodLength = 16;
    private static readonly TimeSpan SaveInterval = TimeSpan.FromSeconds(10);

    private readonly ConcurrentQueue<(string Method, string Path)> _notes = new();
    private readonly Lock _lock = new();
    private EndpointTree _tree = new();
    private int _queued;
    private long _overflowed;
    private long _total;
    private bool _hasNews;
    private long _savedAt = time.GetTimestamp();

    /// <summary>Since the process started.</summary>
    public long Total => Interlocked.Read(ref _total);

    public SideCounters OnLegacy { get; } = new();

    public Redactor Redactor { get; set; } = Redactor.Default;

    public void Note(string method, string path)
    {
        Interlocked.Increment(ref _total);
        if (Interlocked.Increment(ref _queued) <= MaxQueued)
        {
            var shortMethod = method.Length <= MaxMethodLength ? method : "";
            var shortPath = path.Length <= MaxPathLength ? path : path[..MaxPathLength];
            _notes.Enqueue((shortMethod, shortPath));
        }
        else
        {
            Interlocked.Decrement(ref _queued);
            Interlocked.Increment(ref _overflowed);
        }
    }

    public void Gather()
    {
        lock (_lock)
        {
            var now = time.GetUtcNow();
            for (var left = MaxQueued; left > 0 && _notes.TryDequeue(out var note); left--)
            {
                Interlocked.Decrement(ref _queued);
                _tree.Add(note.Method, note.Path, 1, now);
                _hasNews = true;
            }

            var ungrouped = Interlocked.Exchange(ref _overflowed, 0);
            if (ungrouped > 0)
            {
                _tree.Add("", "/{**rest}", ungrouped, now);
            }
        }
    }

    /// <summary>What has been gathered since the last time, if anything, and if it is time to save it.</summary>
    public IReadOnlyList<LegacyEndpoint>? TakeIfDue(bool force)
    {
        lock (_lock)
        {
            var isDue = force || time.GetElapsedTime(_savedAt) >= SaveInterval;
            if (!_hasNews || !isDue)
            {
                return null;
            }

            var gathered = _tree.Ranked();
            _tree = new();
            _hasNews = false;
            _savedAt = time.GetTimestamp();
            return
            [
                .. gathered.Select(endpoint =>
                    endpoint with
                    {
                        Template = UserText.Printable(Redactor.Url(endpoint.Template)),
                    }
                ),
            ];
        }
    }
}
