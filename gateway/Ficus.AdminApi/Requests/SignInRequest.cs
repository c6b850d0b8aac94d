namespace Ficus.AdminApi.Requests;

/// <summary>Either a token, or the ticket of a link that signs in.</summary>
internal sealed record SignInRequest(string? Token = null, string? Ticket = null);
