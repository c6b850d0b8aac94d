namespace Ficus.Sync.Errors;

/// <summary>Sync cannot go on until a person acts. It keeps checking whether one has.</summary>
internal sealed class HaltException(string message) : Exception(message);

/// <summary>Another worker holds the lease now. This one must touch nothing more.</summary>
internal sealed class LeaseLostException() : Exception("Another worker has taken over.");

/// <summary>Rows may have changed uncaptured. The worker records that before it does anything else.</summary>
/// <param name="change">What happened.</param>
/// <param name="accept">Takes the databases as they now are for the new starting point, once that is on record.</param>
internal sealed class UncapturedChangeException(UncapturedChange change, Func<Task> accept) : Exception(change.Reason)
{
    public UncapturedChange Change { get; } = change;

    public Task AcceptAsync() => accept();
}

/// <summary>The copy cannot take a row as it is. The message says why, without the value.</summary>
internal sealed class RowException(string message) : Exception(message);
