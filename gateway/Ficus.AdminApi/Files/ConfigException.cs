namespace Ficus.AdminApi.Files;

/// <summary>The file cannot be used. The message has one line for each problem.</summary>
internal sealed class ConfigException(string message) : InvalidOperationException(message);
