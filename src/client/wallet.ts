import type { WalletStatus } from "../values/lob.js";
import { decodeWalletStatus, secureFileMethods } from "../wire/securefile.js";
import type { RequestOptions, Transport } from "./transport.js";

/** The wallet, which guards the keys of encrypted stores. */
export class WalletClient {
  constructor(private readonly transport: Transport) {}

  /** Makes it, with a master key, and opens it. If the password is lost, so is every encrypted LOB. */
  async create(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.createWallet, { password }, options);
  }

  /** It stays open until it is closed or the daemon stops. */
  async open(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.openWallet, { password }, options);
  }

  async close(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.closeWallet, { password }, options);
  }

  /** Sets a new master key. No LOB is rewritten. */
  async rekey(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.rekeyWallet, { password }, options);
  }

  async changePassword(password: string, newPassword: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.changeWalletPassword, { password, newPassword }, options);
  }

  async status(options?: RequestOptions): Promise<WalletStatus> {
    return decodeWalletStatus(await this.transport.unary(secureFileMethods.getWallet, {}, options));
  }
}
