namespace Ficus.InProcess;

/// <summary>A value cannot be copied or written as JSON, so its call cannot be compared.</summary>
internal sealed class NotCopyableException(string message) : Exception(message);
