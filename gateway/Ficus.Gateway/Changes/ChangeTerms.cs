namespace Ficus.Gateway.Changes;

/// <summary>Who asks for a change, and on what terms.</summary>
internal sealed record ChangeTerms(string Actor, string? Reason, bool Force, long? ExpectedVersion = null)
{
    /// <summary>The replica that asks as the guard, which it may only while it holds the lease.</summary>
    public Guid? Guard { get; init; }
}
