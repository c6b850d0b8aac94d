using Ficus.Core.Text;

namespace Ficus.Gateway.Replicas;

/// <summary>Who this process is among the gateways that share its store, and the bell that makes it report early.</summary>
internal sealed class ThisReplica
{
    public const string NameVariable = "FICUS_REPLICA";

    private readonly TimeProvider _time;
    private TaskCompletionSource _news = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _heardAt;

    public ThisReplica(int adminPort, TimeProvider time)
    {
        // Two processes cannot have one port, so a name that comes up again belongs to a restart.
        _time = time;
        _heardAt = time.GetTimestamp();
        StartedAt = time.GetUtcNow();
        Name =
            Environment.GetEnvironmentVariable(NameVariable)?.Trim() is { Length: > 0 } name
                ? UserText.Printable(UserText.Shorten(name, 100))
            : adminPort > 0 ? $"{Environment.MachineName}:{adminPort}"
            : $"{Environment.MachineName}#{Id.ToString()[..6]}";
    }

    public Guid Id { get; } = Guid.NewGuid();

    public string Name { get; }

    public DateTimeOffset StartedAt { get; }

    /// <summary>How long ago its last heartbeat reached the store.</summary>
    public TimeSpan Silence => _time.GetElapsedTime(Volatile.Read(ref _heardAt));

    /// <summary>Ends when there is something to report since the last <see cref="ClearHeartbeatRequest"/>.</summary>
    public Task HeartbeatRequested => Volatile.Read(ref _news).Task;

    public void RequestHeartbeat() => Volatile.Read(ref _news).TrySetResult();

    public void ClearHeartbeatRequest() =>
        Interlocked.Exchange(ref _news, new(TaskCreationOptions.RunContinuationsAsynchronously));

    public void NoteHeartbeat() => Volatile.Write(ref _heardAt, _time.GetTimestamp());
}
