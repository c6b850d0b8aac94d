using Ficus.Core.Text;

namespace Ficus.Gateway.Replicas;

/// <summary>
/// Who this process is among the gateways that share its store, and the signal for an early heartbeat.
/// </summary>
internal sealed class ThisReplica
{
    public const string NameVariable = "FICUS_REPLICA";

    private const int MaxNameLength = 100;

    private readonly TimeProvider _time;
    private TaskCompletionSource _heartbeatRequest = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _heardAt;

    public ThisReplica(int adminPort, TimeProvider time)
    {
        _time = time;
        _heardAt = time.GetTimestamp();
        StartedAt = time.GetUtcNow();
        Name = ChooseName(adminPort, Id);
    }

    public Guid Id { get; } = Guid.NewGuid();

    public string Name { get; }

    public DateTimeOffset StartedAt { get; }

    /// <summary>How long ago its last heartbeat reached the store.</summary>
    public TimeSpan Silence => _time.GetElapsedTime(Volatile.Read(ref _heardAt));

    /// <summary>Ends when there is something to report since the last <see cref="ClearHeartbeatRequest"/>.</summary>
    public Task HeartbeatRequested => Volatile.Read(ref _heartbeatRequest).Task;

    public void RequestHeartbeat() => Volatile.Read(ref _heartbeatRequest).TrySetResult();

    public void ClearHeartbeatRequest() =>
        Interlocked.Exchange(ref _heartbeatRequest, new(TaskCreationOptions.RunContinuationsAsynchronously));

    public void NoteHeartbeat() => Volatile.Write(ref _heardAt, _time.GetTimestamp());

    private static string ChooseName(int adminPort, Guid id)
    {
        if (Environment.GetEnvironmentVariable(NameVariable)?.Trim() is { Length: > 0 } name)
        {
            return UserText.Printable(UserText.Shorten(name, MaxNameLength));
        }

        // Two processes cannot have one port, so a name that comes up again belongs to a restart.
        return adminPort > 0
            ? $"{Environment.MachineName}:{adminPort}"
            : $"{Environment.MachineName}#{id.ToString()[..6]}";
    }
}
